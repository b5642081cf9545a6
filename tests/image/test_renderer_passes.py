"""Each renderer's passes as its files name them. The classes are model-labelled."""

import pytest

from acesconv.formats.frame import Part, Window
from acesconv.image.layers import classify


def assert_classes(colour, data, prefix=""):
    """Each name is the only layer of a frame. A tilde is a space."""
    window = Window(0, 0, 1, 1)
    expected = dict.fromkeys(colour.split(), True) | dict.fromkeys(data.split(), False)
    found = {}
    for name in expected:
        channels = {f"{prefix}{name.replace('~', ' ')}.{channel}": "half" for channel in "RGB"}
        (layer,) = classify([Part(channels, window, window, {})])
        found[name] = bool(layer.colour)
    assert found == expected


def test_arnold():
    assert_classes(
        colour="""RGBA direct indirect albedo denoise_albedo background emission diffuse_direct specular_albedo coat
            sheen_indirect sss transmission_direct volume volume_albedo RGBA_denoise
            RGBA_default RGBA_mask RGBA_depth RGBA_N diffuse_rest specular_direct_id sss_forward volume_pos""",
        data="""N N_denoise P Pref Z volume_Z motionvector ID opacity volume_opacity shadow_matte shadow_mask cputime
            raycount AA_inv_density crypto_object crypto_material00 RGBA_variance""",
    )


def test_renderman():
    assert_classes(
        colour="""Ci directDiffuse indirectSpecular subsurface transmissive emissive directSpecularGlassLobe occluded
            transmissiveSingleScatterLobe beauty_key beauty_matte directDiffuse_motion Ci_vector""",
        data="""Nn Ngn Non Tn Vn VLen Po Oi dPdu dPdv dPdtime dPcameradtime motionFore motionBack __Pworld __Nworld
            __Pref __Nref __WPref __WNref __depth __st curvature mpSize mse diffuse_mse albedo_var normal_var
            forward backward sampleCount NPRnormals""",
    )


def test_vray():
    assert_classes(
        colour="""diffuse lighting GI reflect refract specular SSS selfIllum rawLight reflectionFilter coat_reflection
            atmosphere denoiser effectsResult lightselect lightselect_mask lightSelectRest1 lighting_position
            VRayLighting VRayGlobalIllumination VRayRawReflection VRayLightSelect_Forward VRayDiffuseFilter""",
        data="""normals bumpnormals zDepth velocity samplerInfo samplerInfo_point extraTex extraTex_uv multimatte1
            multimatteID materialID renderId coverage sampleRate reflGloss refrGloss coatGloss reflIOR matteShadow
            worldPositions worldNormals noiseLevel defocusAmount VRScansPaintMask VRayBumpNormals VRaySamplerInfo
            VRayZDepth VRayMtlID VRayWireColor VRayExtraTex1 VRayMtlReflectGlossiness MultiMatteElement""",
    )


def test_redshift():
    assert_classes(
        colour="""Beauty DiffuseLighting DiffuseFilter SpecularLighting Reflections RefractionsRaw GI GIRaw SSS Caustics
            Emission TransTint VolumeFogTint VolumeLighting Beauty_mask BeautyAux_depth DiffuseLighting_id GI_rest""",
        data="Z P N ID AO BumpNormals ObjectBumpNormal ObjectPosition MotionVectors PuzzleMatte PuzzleMatte2 Matte",
    )


def test_karma():
    assert_classes(
        colour="""C beautyunshadowed combineddiffuse indirectglossyreflection glossytransmission visiblelights
            combinedvolume basecolor export_basecolor C_key C_emission C_matte combineddiffuse_normal""",
        data="""P P_camera hitP hitP_camera hitPz hitN hitNg hituv depth element primid UV Ng Facingratio_N velocity
            motionvectors primarysamples indirectraycount oraclevariance CryptoPrimitives00 worldP objectN""",
    )


@pytest.mark.parametrize("view_layer", ["ViewLayer.", "mask.", "View Layer.001."])
def test_blender(view_layer):
    assert_classes(
        colour="""Combined DiffDir DiffCol GlossInd GlossCol TransDir VolumeDir Emit Env Noisy~Image Denoising~Albedo
            Shadow~Catcher Diffuse~Color Glossy~Direct Combined_key Combined_mask Combined_Depth Combined.left""",
        data="""Depth Mist Position Normal Vector UV IndexOB IndexMA Object~Index AO Ambient~Occlusion CryptoObject00
            Denoising~Normal Denoising~Depth Denoising~Variance Debug~Sample~Count Normal.right""",
        prefix=view_layer,
    )


def test_unreal():
    assert_classes(
        colour="FinalImage PathTracer DetailLighting LightingOnly ReflectionsOnly Unlit FinalImageBaseColor",
        data="""FinalImageMovieRenderQueue_WorldDepth FinalImageMovieRenderQueue_MotionVectors FinalImageWorldNormal
            FinalImageMovieRenderQueue_CameraNormal FinalImageRoughness FinalImageMetallic FinalImageAmbientOcclusion
            FinalImageSceneDepth PathTracerMovieRenderQueue_WorldDepth ActorHitProxyMask00""",
    )


def test_names_that_people_make():
    assert_classes(
        colour="lgt_forward LG_mask lightgroup_depth light_rest forward_light maskLight composition light_north",
        data="coat_normal sss_mask specMask diffuse_id light_mask camerapositions shadingnormal specular_roughness",
    )


def test_a_lobes_mask_is_a_light_group_if_the_beauty_has_that_group():
    window = Window(0, 0, 1, 1)
    names = ["RGBA_mask", "diffuse_mask", "diffuse_matte"]
    layers = classify([Part({f"{name}.{c}": "half" for name in names for c in "RGB"}, window, window, {})])
    assert [layer.name for layer in layers if layer.colour] == ["RGBA_mask", "diffuse_mask"]


def test_names_that_artists_give_their_own_passes():
    assert_classes(colour="aov_diffuse AOV_rim_light aov_key power", data="aov_N AOV_P Pw Nw mvec normalsworld")

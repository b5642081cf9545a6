"""The default names of renderers' passes. The names are the renderers'; their classes are model-labelled.

Letter case, spaces and underscores do not count, and a name that several renderers share may be listed only once.
"""

from typing import NamedTuple


class Passes(NamedTuple):
    whole: str  # all the light. NAME_anything is a light group
    light: str  # a share of the light, or a surface's colour. NAME_anything is that of a light group
    data: str  # geometry, fractions, IDs and statistics. NAME_anything is data too


PASSES = {
    "Arnold": Passes(
        whole="RGBA",
        light="""
            direct indirect emission background albedo denoise_albedo highlight rim_light shadow shadow_diff
            diffuse diffuse_direct diffuse_indirect diffuse_albedo
            specular specular_direct specular_indirect specular_albedo
            coat coat_direct coat_indirect coat_albedo
            sheen sheen_direct sheen_indirect sheen_albedo
            sss sss_direct sss_indirect sss_albedo
            transmission transmission_direct transmission_indirect transmission_albedo
            volume volume_direct volume_indirect volume_albedo
        """,
        data="""
            N N_denoise P Pref Z volume_Z motionvector ID opacity volume_opacity shadow_matte shadow_mask
            cputime raycount AA_inv_density crypto_asset crypto_material crypto_object
        """,
    ),
    "RenderMan": Passes(
        whole="Ci beauty",
        light="""
            directDiffuse indirectDiffuse directSpecular indirectSpecular subsurface transmissive emissive
            directDiffuseLobe indirectDiffuseLobe subsurfaceLobe transmissiveGlassLobe transmissiveSingleScatterLobe
            directSpecularPrimaryLobe directSpecularRoughLobe directSpecularClearcoatLobe
            directSpecularIridescenceLobe directSpecularFuzzLobe directSpecularGlassLobe
            indirectSpecularPrimaryLobe indirectSpecularRoughLobe indirectSpecularClearcoatLobe
            indirectSpecularIridescenceLobe indirectSpecularFuzzLobe indirectSpecularGlassLobe
            occluded unoccluded
        """,
        data="""
            Nn Ngn Non Tn Vn VLen Po PRadius Oi dPdu dPdv dPdw dPdtime dPcameradtime motionFore motionBack
            __Pworld __Nworld __Pref __Nref __WPref __WNref __depth __st curvature mpSize biasR biasT
            incidentRayRadius incidentRaySpread outsideIOR rawId sampleCount
        """,
    ),
    "V-Ray": Passes(  # as Maya names them, then 3ds Max, less its prefix VRay
        whole="lightselect",
        light="""
            lighting GI reflect refract selfIllum caustics atmosphere totalLight denoiser unclampedColor
            rawLight rawGI rawReflection rawRefraction rawShadow rawTotalLight rawDiffuseFilter
            reflectionFilter refractionFilter rawReflectionFilter rawRefractionFilter
            coat_filter coat_reflection coat_specular sheen_filter sheen_reflection sheen_specular
            materialSelect objectSelect toonLighting toonSpecular
            GlobalIllumination SelfIllumination Reflection Refraction DiffuseFilter RawLighting TotalLighting
        """,
        data="""
            normals bumpnormals zDepth velocity samplerInfo extraTex coverage sampleRate DR LightingAnalysis
            multimatte multimatteID materialID objectId renderId matteShadow cryptomatte
            reflGloss refrGloss coatGloss sheenGloss reflIOR VRScansPaintMask VRScansZoneMask
            Alpha DRBucket MtlID WireColor NoiseLevel DefocusAmount
            MtlReflectGlossiness MtlReflectHilightGlossiness MtlRefractGlossiness MtlReflectIOR
        """,
    ),
    "Redshift": Passes(
        whole="Beauty BeautyAux",
        light="""
            DiffuseLighting DiffuseLightingRaw SpecularLighting GIRaw SSSRaw CausticsRaw Shadows
            Reflections ReflectionsRaw ReflectionsFilter Refractions RefractionsRaw RefractionsFilter
            TotalDiffuseLightingRaw TotalTransLightingRaw TransTint TransGIRaw
            VolumeLighting VolumeFogEmission VolumeFogTint
        """,
        data="AO Matte PuzzleMatte MotionVectors ObjectBumpNormal ObjectPosition",
    ),
    "Karma": Passes(
        whole="C beautyunshadowed",
        light="""
            combineddiffuse combineddiffuseunshadowed directdiffuseunshadowed indirectdiffuseunshadowed
            combineddiffuseshadow directdiffuseshadow indirectdiffuseshadow
            combinedglossyreflection directglossyreflection indirectglossyreflection glossytransmission
            combinedemission directemission indirectemission combinedvolume directvolume indirectvolume
            visiblelights basecolor
        """,
        data="""
            hitP hitPz hitN hitNg hituv hitdist hitstack Ng UV element primid Facingratio dPdz ambientocclusion
            primarysamples indirectraycount oraclevariance
        """,
    ),
    "Blender": Passes(  # before version 5, then since
        whole="Combined",
        light="""
            DiffDir DiffInd DiffCol GlossDir GlossInd GlossCol TransDir TransInd TransCol VolumeDir VolumeInd
            SubsurfaceDir SubsurfaceInd SubsurfaceCol Emit Env Noisy_Image Shadow_Catcher Denoising_Albedo
            Diffuse_Color Glossy_Direct Glossy_Indirect Glossy_Color Transmission_Color Environment
        """,
        data="""
            Depth Mist Position Normal Vector IndexOB IndexMA Debug_Sample_Count
            Denoising_Normal Denoising_Depth Denoising_Variance Denoising_Roughness Object_Index Material_Index
        """,
    ),
    "Unreal": Passes(  # a post-process pass is FinalImage and its material's name
        whole="",
        light="DetailLighting LightingOnly ReflectionsOnly Unlit",
        data="WorldDepth SceneDepth WorldNormal CameraNormal WorldPosition Metallic Roughness ActorHitProxyMask",
    ),
    "any": Passes(whole="LG lgt lightgroup", light="light spec", data=""),  # what lighters call their groups
}

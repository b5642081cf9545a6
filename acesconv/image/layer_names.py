"""What a layer's name says of it: that it holds data, that it is a light group, or that it is the main picture.

The default names of passes are the renderers' own; their classes are model-labelled.

Letter case, spaces and underscores do not count, and a name that several renderers share may be listed only once.
"""

import re
from collections.abc import Collection, Iterable
from functools import cache
from typing import Literal, NamedTuple

_Kind = Literal["whole", "light", "data"]

VIEWS = ("left", "right")
# The patterns are compiled on first use, since most frames have no layer names.
_SEPARATORS = "[-_ ]+"
_RENDERER_PREFIX = "(?i)^(aov_|vray(re)?|(finalimage|pathtracer)(movierenderqueue)?)(?=.)"
_DATA_WORD = r"""(?x)
    ( \w*(normal|depth|mask|matte|vector|velocity|roughness|glossiness|variance) | \w*(?<!com)(?<!ex)position
    | (world|obj|object|camera|cam|shading|geo)?pos | nrm | nor | n[gns] | rest | [pn](ref|world|cam|obj)
    | motion | vel | mv | mo?vec | forward | backward | disparity[lr]?
    | (object|obj|material|mat|instance|prim)?id | index
    | crypto\w* | uvw? | st | stmap | (bi)?tangent | data | samplecount | curvature | metalness | ior
    )s?
"""
_SPACE = "(w|world|obj|object|cam|camera|hit|ref|rest|local|shading|geo)"
_POINT_OR_NORMAL = rf"point|{_SPACE}(p|n|ng|z)\d*|(p|n|pos|positions?|normals?){_SPACE}"
_MOST_FIELDS = 6  # of a known pass
_LIGHT_WORDS = ("light", "lights", "lgt", "lamp")
# After a lobe's name, as in coat_normal, these name its data more often than a light group.
_LOBES = "diffuse|spec(ular)?|coat|sheen|sss|transmission|emission|volume|shadows?|refle\\w+|refra\\w+|light"
_LOBE_DATA = r"(mask|matte|normal|depth|id|roughness|gloss(iness)?|ior|[npz])s?\d*"
_STATISTICS = ("mse", "var", "variance")  # of a pass, for a denoiser
# Only `beauty` may end a longer name: diffuse_color and spec_rgb are passes.
_MAIN_NAME = r"(?i)((^|[./])(rgba?|combined|main|final(image)?|colou?r|ci?)|(^|[./_])beauty)([._](left|right))?$"
# As Substance, Quixel, Poly Haven, ambientCG and Unreal end a texture's name. The second kind may also be a picture's.
_DATA_MAP = r"""(?x)
    (bent|detail|coat|world)?normals? | nrm | nor | (specular|coat)?roughness | gloss(iness)? | smoothness
    | metall?ic(roughness|smoothness)? | metalness | height | displace(ment)? | disp | bump
    | ao | (ambient)?occlusion(roughnessmetallic)? | orm | rma | mrao | curvature | cavity
"""
_MAYBE_DATA_MAP = "rough|metal|norm|nml|arm|opacity|alpha|mask|thickness|anisotropy|ior|depth"
_MAP_QUALIFIERS = (
    "gl",
    "dx",
    "open",
    "opengl",
    "direct",
    "directx",
    "x",
    "map",
    "tex",
    "raw",
    "udim",
    "k",
    "v",
    "u",
    "lod",
    "bit",
)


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


class DataMap(NamedTuple):
    word: str
    is_certain: bool


class _KnownPass(NamedTuple):
    kind: _Kind
    key: str
    rest: str  # what follows it in a layer's name, as a key


def _key(name: str) -> str:
    return re.sub(_SEPARATORS, "", name).lower()


@cache
def _kinds() -> dict[str, _Kind]:
    kinds: dict[str, _Kind] = {}
    for passes in PASSES.values():
        kinds |= dict.fromkeys(map(_key, passes.whole.split()), "whole")
        kinds |= dict.fromkeys(map(_key, passes.light.split()), "light")
        kinds |= dict.fromkeys(map(_key, passes.data.split()), "data")
    return kinds


def _pass_name(name: str) -> str:
    """Returns the last dotted field that is not a view or a copy's number: `Normal` in `ViewLayer.Normal.left`."""
    fields = [field for field in name.split(".") if field not in (*VIEWS, "main") and not field.isdecimal()]
    return re.sub(_RENDERER_PREFIX, "", fields[-1]).strip("_") if fields else ""


def _known_pass(pass_name: str) -> _KnownPass | None:
    """Returns the longest known pass that the name starts with, in whole fields."""
    fields = re.split(_SEPARATORS, pass_name)
    for count in range(min(len(fields), _MOST_FIELDS), 0, -1):
        key = _key("".join(fields[:count]))
        if len(key.rstrip("0123456789")) > 1:  # a second Tn is Tn1, but p0 is not P
            key = key.rstrip("0123456789")
        if key in _kinds():
            return _KnownPass(_kinds()[key], key, _key("".join(fields[count:])))
    return None


def _words(name: str) -> list[str]:
    """Splits at capitals, digits and punctuation."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def _has_data_words(pass_name: str) -> bool:
    words = _words(pass_name)
    is_numbered = pass_name[1:2].isdigit()
    if words[0] in ("n", "p", "z") and not is_numbered:
        return True
    if re.fullmatch(_POINT_OR_NORMAL, _key(pass_name)):
        return True
    return any(re.fullmatch(_DATA_WORD, word) for word in words)


def light_groups(names: Iterable[str]) -> set[str]:
    """Returns the groups that a frame's layers show it to have: `key`, if there is an `RGBA_key`."""
    passes = [_known_pass(_pass_name(name)) for name in names if name]
    return {known.rest for known in passes if known and known.kind == "whole"}


def sounds_like_data(name: str, groups: Collection[str] = ()) -> bool:
    """Renderers' own names decide first, and then the words of the name."""
    if not name:
        return False
    pass_name = _pass_name(name)
    words = _words(pass_name)
    if not words:
        return False
    if words[-1] in _STATISTICS:
        return True
    known = _known_pass(pass_name)
    if known and known.kind != "data":
        is_of_lobe = re.fullmatch(_LOBES, known.key) and re.fullmatch(_LOBE_DATA, known.rest)
        return bool(is_of_lobe) and known.rest not in groups
    if known and not known.rest:
        return True
    is_light = words[-1] in _LIGHT_WORDS or _key(pass_name).startswith(("lightselect", "lightgroup"))
    is_painting = "paint" in pass_name.lower() and words[-1] != "mask"  # a matte painting is colour
    if is_light or is_painting:
        return False
    return known is not None or _has_data_words(pass_name)


def data_pass_in(file_name: str) -> str | None:
    """Returns the data pass that ends a file's name, as where each pass has its own file: `N` in `sh010.N.1001.exr`."""
    stem = file_name.rpartition(".")[0]
    fields = [field for field in re.split("[-_. ]+", stem) if field and not field.isdecimal()]
    if len(fields) < 2:
        return None
    last = fields[-1]
    known = _known_pass(_pass_name(last))
    is_small_letter = len(last) == 1 and last.islower()  # more likely a take or a version
    return last if known and known.kind == "data" and not is_small_letter else None


def data_map_in(file_name: str) -> DataMap | None:
    """Returns the kind of data that ends a texture's name: `normal` in `wood_Normal_GL_4k.1001.png`."""
    stem = file_name.rpartition(".")[0]
    words = _words(stem)
    while words and words[-1] in _MAP_QUALIFIERS:
        words.pop()
    if not words:
        return None
    last = re.sub("(map|gl|dx)$", "", words[-1])
    if re.fullmatch(_DATA_MAP, last):
        return DataMap(last, is_certain=True)
    if re.fullmatch(_MAYBE_DATA_MAP, last) or re.search("_N$", stem):
        return DataMap(last, is_certain=False)
    return None


def sounds_like_main(label: str) -> bool:
    return bool(re.search(_MAIN_NAME, label))

import pytest

from acesconv.formats.frame import Part, Window
from acesconv.image.layers import classify

COLOUR = "diffuse specular_direct pointLight p0 n2 matte_painting ViewLayer.Combined sss left zebra grid Emit.left"
DATA = "N P Z Pref N_world Ng wP rest "
DATA += " point depth normals ViewLayer.Normal normal.left motionVectors objId hairMask uv crypto_00"


@pytest.mark.parametrize("name", [*COLOUR.split(), *DATA.split()])
def test_an_rgb_layer_is_classed_by_its_name(name):
    window = Window(0, 0, 1, 1)
    (layer,) = classify([Part({f"{name}.{channel}": "half" for channel in "RGB"}, window, window, {})])
    assert bool(layer.colour) == (name in COLOUR.split())

"""The Python API, which `acesconv` exports."""

from acesconv.api.checking import check_frames as check_frames
from acesconv.api.checking import diff_frames as diff_frames
from acesconv.api.checking import info as info
from acesconv.api.converting import convert_array as convert_array
from acesconv.api.converting import convert_frames as convert_frames
from acesconv.colour.ops import Affine as Affine
from acesconv.colour.ops import Clamp as Clamp
from acesconv.colour.ops import Curve as Curve
from acesconv.colour.ops import Function as Function
from acesconv.colour.ops import Op as Op
from acesconv.convert.run import FrameResult as FrameResult
from acesconv.errors import AcesconvError as AcesconvError
from acesconv.errors import FrameError as FrameError
from acesconv.errors import RequestError as RequestError
from acesconv.pipeline.stages.contract import Stage as Stage
from acesconv.pipeline.stages.contract import StageContext as StageContext

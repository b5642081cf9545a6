"""The standards' formulas, written out plainly in numpy and sharing nothing with acesconv."""

import numpy as np

from support import AP0, AP1

REC709 = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)
BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
CAT02 = np.array([[0.7328, 0.4296, -0.1624], [-0.7036, 1.6975, 0.0061], [0.0030, 0.0136, 0.9834]])
TO_CID = np.array([[0.75573, 0.22197, 0.02230], [0.05901, 0.96928, -0.02829], [0.16134, 0.07406, 0.76460]])
TO_ACES = np.array([[0.72286, 0.12630, 0.15084], [0.11923, 0.76418, 0.11659], [0.01427, 0.08213, 0.90359]])
CID = [-0.19, 0.01, 0.028, 0.054, 0.095, 0.145, 0.22, 0.3, 0.4, 0.5, 0.6]
LOG_E = [-6, *(-2.721718645 + 0.2 * k for k in range(9)), -0.926545676714876]
ADX = {10: (500, 95), 16: (8000, 1520)}
PROXY = {10: (64, 940, 50, 425), 12: (256, 3760, 200, 1700)}


def to_xyz(chromaticities):
    x, y = np.reshape(chromaticities, (4, 2)).T
    columns = np.array([x, y, 1 - x - y])
    return columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3] / y[3])


def between(source, target, cones=BRADFORD):
    first, second = to_xyz(source), to_xyz(target)
    if cones is not None:
        first = np.linalg.inv(cones) @ np.diag((cones @ second.sum(1)) / (cones @ first.sum(1))) @ cones @ first
    return np.linalg.solve(second, first)


def convert(rgb, source, target=AP0, cones=BRADFORD):
    return np.asarray(rgb, np.float64) @ between(source, target, cones).T


def half(values):
    return np.clip(values, -65504, 65504).astype(np.float16)


def adx_to_aces(codes, bits=10):
    scale, offset = ADX[bits]
    cid = (np.asarray(codes, np.float64) - offset) / scale @ TO_CID.T
    return 10 ** np.where(cid <= 0.6, np.interp(cid, CID, LOG_E), 100 / 55 * (cid - 0.7) + np.log10(0.18)) @ TO_ACES.T


def aces_to_adx(aces, bits):
    scale, offset = ADX[bits]
    log_e = np.log10(np.maximum(np.asarray(aces, np.float64) @ np.linalg.inv(TO_ACES).T, 1e-6))
    cid = np.where(log_e <= LOG_E[-1], np.interp(log_e, LOG_E, CID), (log_e - np.log10(0.18)) * 0.55 + 0.7)
    return np.clip(np.floor(cid @ np.linalg.inv(TO_CID).T * scale + offset + 0.5), 0, 2**bits - 1)


def aces_to_proxy(aces, bits=10):
    low, high, steps, mid = PROXY[bits]
    linear = np.maximum(convert(aces, AP0, AP1), 2**-9.72)
    return np.clip(np.floor((np.log2(linear) + 2.5) * steps + mid + 0.5), low, high)


def proxy_to_aces(codes, bits=10):
    _, _, steps, mid = PROXY[bits]
    return convert(2 ** ((np.asarray(codes, np.float64) - mid) / steps - 2.5), AP1)


def to_cct(x):
    x = np.asarray(x, np.float64)
    return np.where(
        x <= 0.0078125, 10.5402377416545 * x + 0.0729055341958355, (np.log2(np.maximum(x, 1e-9)) + 9.72) / 17.52
    )


def from_cct(y):
    toe = (y - 0.0729055341958355) / 10.5402377416545
    return np.minimum(np.where(y <= 0.155251141552511, toe, 2 ** (np.minimum(y, 2) * 17.52 - 9.72)), 65504)


def from_srgb(v):
    return np.where(v <= 0.04045, v / 12.92, ((np.maximum(v, 0) + 0.055) / 1.055) ** 2.4)

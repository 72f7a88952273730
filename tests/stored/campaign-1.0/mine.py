import numpy as np


def later(template):
    return [template.whitened * np.exp(-0.05j * template.frequency_hz)]

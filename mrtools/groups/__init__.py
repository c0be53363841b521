"""Wiener filters shared between patches that look alike. Nothing is trained.

S. Herbreteau and C. Kervrann, "Towards a unified view of unsupervised non-local methods for image
denoising: the NL-Ridge approach", IEEE International Conference on Image Processing, 2022.

S. Herbreteau and C. Kervrann, "Linear combinations of patches are unreasonably effective for
single-image denoising", IEEE Transactions on Image Processing 33, 2024.
"""

from mrtools.groups.descent import denoise_groups

__all__ = ["denoise_groups"]

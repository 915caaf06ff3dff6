"""Matrices kept as images, so that a chain of operations transforms once in and once out."""

from polymatrix.image_matrix.basis import ImageBasis
from polymatrix.image_matrix.chains import on_images
from polymatrix.image_matrix.images import ImageMatrix

__all__ = ["ImageBasis", "ImageMatrix", "on_images"]

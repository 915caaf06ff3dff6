"""The product's lattice, under the name by which `operations.matmul` imports it."""

from polymatrix.planning.structure.lattice import PRODUCT_LATTICE

STRIDES = PRODUCT_LATTICE

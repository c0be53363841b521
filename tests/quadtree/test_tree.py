import numpy as np
import pytest
from skimage.measure import block_reduce

from mrtools import quadtree


@pytest.mark.parametrize("shape", [(16,), (16, 16), (8, 8, 8)])
def test_nodes_are_the_means_of_their_blocks(rng, shape):
    image = rng.normal(size=shape)
    tree = quadtree.average_tree(image)
    for level, nodes in enumerate(tree.levels):
        np.testing.assert_allclose(nodes, block_reduce(image, shape[0] >> level, np.mean))


def test_interstitial_nodes_are_the_means_of_blocks_shifted_by_half(rng):
    image = rng.normal(size=(16, 16))
    tree = quadtree.average_tree(image, interstitial=True)
    assert [nodes.shape for nodes in tree.interstitial] == [(0, 0), (1, 1), (3, 3), (7, 7)]
    for level in (1, 2, 3):
        half = 8 >> level
        shifted = block_reduce(image[half:-half, half:-half], 2 * half, np.mean)
        np.testing.assert_allclose(tree.interstitial[level], shifted)


def test_an_only_child_borrows_its_neighbour():
    tree = quadtree.average_tree([0, 2, 4, 6, 10])
    assert [nodes.tolist() for nodes in tree.levels[:-1]] == [[4.75], [3, 6.5], [1, 5, 8]]


def test_an_oblong_tree_branches_in_two_at_the_top():
    tree = quadtree.average_tree(np.zeros((2, 8)))
    assert [tree.branching(level) for level in (1, 2, 3)] == [2, 2, 4]


def test_channels_are_averaged_apart(rng):
    image = rng.normal(size=(6, 9, 3))
    tree = quadtree.average_tree(image, interstitial=True, channel_axis=-1)
    green = quadtree.average_tree(image[..., 1], interstitial=True)
    for both, one in zip(tree.interstitial, green.interstitial, strict=True):
        np.testing.assert_array_equal(both[1], one)

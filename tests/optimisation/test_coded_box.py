from fractions import Fraction

import numpy as np

import imspe_sym as im
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.site import Site


def test_a_row_on_the_boundary_must_not_move_outward():
    assert coded_box.contains(im.Design([["1-δ", "-1+δ"], ["0.5+9δ", 1]]).rows)
    assert not any(coded_box.contains(im.Design([x]).rows) for x in ("1+δ", "-1-δ", "1.01-δ"))


def test_a_sample_has_one_point_in_each_slice_of_each_factor():
    points = coded_box.sample(7, 3, seed=1, index=2)
    assert (range(7) == np.sort((points + 1) * 3.5 // 1, axis=0).T).all()
    assert (coded_box.project(points) == points).all()
    assert (coded_box.project(np.array([-3.0, 2.0])) == [-1, 1]).all()


def test_a_site_slides_along_the_boundary_as_it_opens():
    site = Site.of(im.Design([[0.8, 0], [1, 0.1]]).rows, [0, 1], ())
    opened = coded_box.slide(site, [*site.values[:-1], Fraction(1, 5)])
    assert im.Design(opened.rows) == im.Design([[0.6, -0.05], [1, 0.15]])

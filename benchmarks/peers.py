"""The paper's formula as a careful user would type it: Gaussian kernel, constant trend, one θ.

Each builds half of L and R, and does what depends on θ alone once.
"""

from flint import arb, arb_mat


def with_flint(points, theta):
    """A certified ball, at python-flint's precision. The points are floats, and θ is text."""
    theta, points = arb(theta), [[arb(repr(x)) for x in point] for point in points]
    roots = {k: (k * theta).sqrt() for k in (1, 2)}
    scales = {k: (arb.pi() / (16 * k * theta)).sqrt() ** len(points[0]) for k in (1, 2)}

    def s(k, point):
        product = scales[k]
        for x in point:
            product *= (roots[k] * (1 + x)).erf() + (roots[k] * (1 - x)).erf()
        return product

    left, right = (arb_mat(len(points) + 1, len(points) + 1) for _ in range(2))
    right[0, 0] = 1
    for i, p in enumerate(points, 1):
        left[0, i] = left[i, 0] = 1
        right[0, i] = right[i, 0] = s(1, p)
        for j, q in enumerate(points[:i], 1):
            pairs = list(zip(p, q, strict=True))
            root = (-theta / 2 * sum((x - y) * (x - y) for x, y in pairs)).exp()
            left[i, j] = left[j, i] = root * root
            right[i, j] = right[j, i] = s(2, [(x + y) / 2 for x, y in pairs]) * root
    return 1 - left.solve(right).trace()


def with_mpmath(mp, points, theta):
    """The same, uncertified, at the precision of an mpmath context."""
    theta, points = mp.mpf(theta), [[mp.mpf(repr(x)) for x in point] for point in points]
    roots = {k: mp.sqrt(k * theta) for k in (1, 2)}
    scales = {k: mp.sqrt(mp.pi / (16 * k * theta)) ** len(points[0]) for k in (1, 2)}

    def s(k, point):
        root = roots[k]
        return scales[k] * mp.fprod(mp.erf(root * (1 + x)) + mp.erf(root * (1 - x)) for x in point)

    left, right = mp.zeros(len(points) + 1), mp.zeros(len(points) + 1)
    right[0, 0] = 1
    for i, p in enumerate(points, 1):
        left[0, i] = left[i, 0] = 1
        right[0, i] = right[i, 0] = s(1, p)
        for j, q in enumerate(points[:i], 1):
            gaps = [x - y for x, y in zip(p, q, strict=True)]
            root = mp.exp(-theta / 2 * mp.fdot(gaps, gaps))
            left[i, j] = left[j, i] = root * root
            middle = [mp.ldexp(x + y, -1) for x, y in zip(p, q, strict=True)]
            right[i, j] = right[j, i] = s(2, middle) * root
    return 1 - mp.fdot(mp.inverse(left), right)

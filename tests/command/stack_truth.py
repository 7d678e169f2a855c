"""Independent values for stacks of layers whose index is linear in x: Hankel functions, and brute force in y."""

from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import legendre
from scipy import special

SCATTERING = ("reflection", "transmission", "reflectance", "transmittance")
POINTWISE = ("mean", "square", "intensity", "variance")


def text(number):
    return f"({complex(number).real!r}+({complex(number).imag!r})*i)"


@dataclass
class Stack:
    """In layer l the index is starts[l] + slopes[l] (x - edges[l]) + sum over j of modes[j][l] y_j."""

    edges: list
    starts: list
    k: float
    slopes: list = field(default_factory=list)
    modes: list = field(default_factory=list)
    incident: float = 1  # 0 for u(0) = 1
    n_inf: float = 1
    x: tuple = (1.0,)

    def layers(self):
        return zip(self.edges, self.edges[1:], self.starts, self.slopes or [0] * len(self.starts), strict=False)

    def line(self, quantities):
        inside = [f"step(x-{left!r})*(1-step(x-{right!r}))" for left, right, *_ in self.layers()]
        inside[0] = inside[0].partition("*")[2]
        inside[-1] = inside[-1].partition("*")[0] if len(inside) > 1 else "1"
        n0 = "+".join(
            f"({text(start)}+{text(slope)}*(x-{left!r}))*{where}"
            for (left, _, start, slope), where in zip(self.layers(), inside, strict=True)
        )
        nj = "+".join(
            f"max(0,1-abs(j-{j + 1}))*({float(size)!r})*{where}"
            for j, mode in enumerate(self.modes)
            for size, where in zip(mode, inside, strict=True)
        )
        return (
            f"helmholtz --k {self.k!r} --n0 '{n0}' --n-inf {self.n_inf!r} --quantity {','.join(quantities)}"
            + (f" --dim {len(self.modes)} --nj '{nj}'" if self.modes else "")
            + (f" --incident {self.incident!r}" if self.incident else "")
            + (f" --x {','.join(map(repr, self.x))}" if set(quantities) & set(POINTWISE) else "")
        )


def waves(k, n, slope, distance):
    """Two solutions and their slopes where the index is n, and the factors by which they change over `distance`."""
    if slope == 0:
        return np.array([[1 + 0 * n, 1 + 0 * n], [1j * k * n, -1j * k * n]]), k * n * distance
    sign = 1 if complex(slope).real > 0 else -1
    z = k * n**2 / (2 * sign * slope)
    scaled = (special.hankel1e, special.hankel2e)[::sign]
    values = [np.sqrt(n) * hankel(0.25, z) for hankel in scaled]
    slopes = [sign * k * n * np.sqrt(n) * hankel(-0.75, z) for hankel in scaled]
    return np.array([values, slopes]), k * (n + slope * distance / 2) * distance


def solve(stack, y):
    """u at 0, 1 and each x, for each row of y. It shoots from x = 1, towards which waves decay."""
    state = np.array([1, 1j * stack.k * stack.n_inf])[:, None] * np.ones(len(y))
    found = {1.0: state[0]}
    for layer, (left, right, start, slope) in reversed(list(enumerate(stack.layers()))):
        offset = start + 0j + sum((mode[layer] * y[:, j] for j, mode in enumerate(stack.modes)), np.zeros(len(y)))
        ((a, b), (c, d)), _ = waves(stack.k, offset + slope * (right - left), slope, 0)
        forward, backward = np.array([d * state[0] - b * state[1], a * state[1] - c * state[0]]) / (a * d - b * c)
        for x in [*(x for x in stack.x if left < x < right), left]:
            basis, phase = waves(stack.k, offset + slope * (x - left), slope, right - x)
            state = basis[:, 0] * forward * np.exp(-1j * phase) + basis[:, 1] * backward * np.exp(1j * phase)
            found[x] = state[0]
    scale = (state[0] + state[1] / (1j * stack.k * stack.incident)) / 2 if stack.incident else state[0]
    return {x: u / scale for x, u in found.items()}


def gauss(panels):
    t, w = legendre.leggauss(24)
    return ((2 * np.arange(panels)[:, None] + 1 + t) / panels - 1).ravel(), np.tile(w, panels) / (2 * panels)


def statistics(stack, quantities, radians=2.0, density=None):
    """By a composite Gauss rule, whose panels each span at most `radians` of the phase k N."""
    rules = [gauss(int(2 * stack.k * (np.abs(mode) @ np.diff(stack.edges)) / radians) + 2) for mode in stack.modes]
    y = np.stack(np.meshgrid(*(t for t, _ in rules), indexing="ij"), -1).reshape(-1, len(rules)) if rules else [[0]]
    weights = np.ones(1)
    for t, w in rules:
        weights = np.outer(weights, w * (2 * density(t) if density else 1)).ravel()
    u = solve(stack, np.array(y))
    r, t = u[0] - 1, u[1]
    integrands = {
        "reflection": [r],
        "transmission": [t],
        "reflectance": [abs(r) ** 2],
        "transmittance": [abs(t) ** 2 * stack.n_inf / (stack.incident or 1)],
        "mean": [u[x] for x in stack.x],
        "square": [u[x] ** 2 for x in stack.x],
        "intensity": [abs(u[x]) ** 2 for x in stack.x],
        "variance": [abs(u[x] - (weights * u[x]).sum()) ** 2 for x in stack.x],
    }
    return np.array([(weights * f).sum() for quantity in quantities for f in integrands[quantity]])


def draw(random, layers, dim, k, spread, graded=False, absorbing=False):
    """A random stack, each of whose modes moves the phase by about `spread` radians."""
    edges = [0.0, *map(float, (np.arange(1, layers) + random.uniform(-0.3, 0.3, layers - 1)) / layers), 1.0]
    starts = random.uniform(1.3, 2.0, layers) + 1j * absorbing * random.uniform(0, min(0.5, 3 / k), layers)
    slopes = graded * random.choice([-1, 1], layers) * random.uniform(0.1, 0.3, layers)
    modes = min(spread / k, 0.3 / max(dim, 1)) * random.uniform(0.5, 1.5, (dim, layers))
    return Stack(
        edges,
        list(starts),
        k,
        list(slopes),
        list(modes * random.choice([-1, 1, 1], (dim, layers))),
        incident=float(random.uniform(1, 1.6)),
        n_inf=float(random.uniform(1, 2)),
        x=(float(random.uniform(0.05, 0.95)), 1.0),
    )

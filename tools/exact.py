"""Exact solutions, and published formulas."""

import math

import numpy as np
from scipy.special import exp1

from runs import Array


def wedge_force(deadrise: float) -> float:
    """F/(rho V^3 t) in a steady entry: the fit of Wen et al. (2022) to the similarity solution, good to 1.9%."""
    angle = math.radians(deadrise)
    return (1.585 * angle**2 - 6.856 * angle + 7.764) / math.tan(angle) ** 2


def added_mass_under_surface(shape: str, depth: float) -> float:
    """Over the displaced mass, of a circle or a sphere whose centre is so many radii deep: the series of images."""
    spread, order = math.acosh(depth), np.arange(2, 200)
    power = 2 if shape == "circle" else 3
    images = (-1.0) ** (order - 1) * (math.sinh(spread) / np.sinh(order * spread)) ** power
    return float(1 + power * images.sum()) / (power - 1)


def heaving_semicircle(frequency: float) -> tuple[float, float]:
    """The added mass over rho A and the damping over rho A sqrt(g/R), at a frequency over sqrt(g/R).

    Ursell's wave source and wave-free multipoles are fitted to the body's motion by least squares.
    """
    wavenumber, order = frequency**2, 2 * np.arange(1, 60)
    nodes, weights = np.polynomial.legendre.leggauss(400)
    angle = (nodes + 1) * math.pi / 4  # from the keel

    def potentials(radius: float) -> np.typing.NDArray[np.complex128]:
        z = -wavenumber * radius * np.exp(-1j * angle)
        source = (np.exp(z) * exp1(z)).real + 1j * math.pi * np.exp(z)
        even, odd = (np.cos(np.outer(angle, n)) / radius**n for n in (order, order - 1))
        return np.column_stack([source, even + wavenumber / (order - 1) * odd])

    slopes = (potentials(1 + 1e-6) - potentials(1 - 1e-6)) / 2e-6
    strengths = np.linalg.lstsq(slopes, np.cos(angle))[0]
    load = -np.sum(weights * np.cos(angle) * (potentials(1) @ strengths))
    return float(load.real), float(load.imag * frequency)


def standing_wave(
    times: Array, wavenumber: float, frequency: float, densities: tuple[float, float], viscosity: float
) -> Array:
    """The amplitude, over the first, of a small wave between two fluids of one dynamic viscosity (Prosperetti 1981).

    `frequency` is that without viscosity. The Laplace transform is inverted along a Bromwich line.
    """
    (lower, upper), step = densities, math.pi / (4 * times.max())
    s = 2 / times.max() + 1j * step * (np.arange(20_000) + 0.5)
    low, high = (wavenumber - np.sqrt(wavenumber**2 + s * density / viscosity) for density in densities)
    damping = -4 * wavenumber * lower * upper * s / ((lower + upper) * (lower * high + upper * low))
    transform = -(frequency**2) / (s * (s**2 + damping * s + frequency**2))
    return np.asarray(1 + step / math.pi * (np.exp(np.outer(times, s)) @ transform).real)

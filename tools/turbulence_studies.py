"""Studies of the turbulence model: of free eddies, of friction, and of hulls at speed."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from checks import Check, Job, Study, at_most, example, within
from coupling_studies import GRAVITY, SCHAEFER_TUREK, motion
from references import Curve, References, Table
from runs import ROOT, Array, Frame, Run, launch
from water_studies import WAVE, gauges, wave_heights

Modes = np.typing.NDArray[np.complex128]

LES = "turbulence.model=les"
BOX = """
domain.gravity = 0
boundary.default = "periodic"
liquid.density = 1
output = { fields = ["velocity"], pictures = 0 }
"""
VORTEX = (
    f"domain.size={[2 * math.pi] * 3}",
    "grid.cells=[64, 64, 64]",
    f"liquid.viscosity={1 / 1600}",
    "liquid.velocity=['sin(x)*cos(y)*cos(z)', '-cos(x)*sin(y)*cos(z)', 0]",
    "time.end=12",
    "output.every=0.5",
)
VORTEX_PEAK = 0.012856  # the dissipation of the direct simulation by Dairay et al. (2017)

GRID_SIDE, GRID_CELLS, STATIONS = 0.56549, 64, (0.284, 0.655)

# In wall units, with a half height of 1. Gravity along the channel stands for the pressure's gradient.
CHANNEL = f"""
domain = {{ size = [{2 * math.pi}, {math.pi}, 2], origin = [0, 0, -1], gravity = [1, 0, 0] }}
boundary = {{ default = "periodic", z_min = "no-slip", z_max = "no-slip" }}
grid.cells = [64, 48, 32]
turbulence.model = "les"
time.end = 20
output = {{ every = 0.5, fields = ["velocity"], pictures = 0 }}

[liquid]
density = 1
viscosity = {1 / 587.19}
velocity = [
    "21.3*(1 - abs(z))^(1/7) + 3*sin(6*y + sin(x))*cos(2*z)",
    "3*sin(3*x + 1)*sin(2*pi*z) + 2*cos(5*x + 4*y)",
    "3*(1 - z^2)*(sin(4*x)*cos(8*y + 2) + cos(2*x - 4*y))",
]
"""
CHANNEL_BULK = 18.65  # over the friction velocity, by Moser, Kim and Mansour (1999)

# Half an ellipse, 20 m long and 1 m thick, at a Reynolds number of 1e8.
ELLIPSE = [[round(10 * math.cos(turn), 5), round(0.5 * math.sin(turn), 5)] for turn in np.arange(160) * math.pi / 80]
SLENDER = f"""
domain = {{ size = [51.2, 12.8], origin = [-22.8, 0], gravity = 0 }}
boundary = {{ default = "slip", x_min = {{ velocity = [5, 0] }}, x_max = "open" }}
liquid.velocity = [5, 0]
body = [{{ name = "hull", shape = "polygon", points = {ELLIPSE}, position = [0, 0], free = [] }}]
time.end = 10
output.every = 0
"""


def velocities(frame: Frame) -> Array:
    """At the centres of a uniform 3D frame's cells, indexed [z, y, x] and then by component."""
    with h5py.File(frame.path) as file:
        level = file["VTKHDF/Level0"]
        boxes, rest = level["AMRBox"][:], level["CellData/velocity"][:].astype(np.float64)
    values = np.empty((*(boxes[:, 5::-2].max(axis=0) + 1), 3))
    for x0, x1, y0, y1, z0, z1 in boxes:
        part = values[z0 : z1 + 1, y0 : y1 + 1, x0 : x1 + 1]
        part[:], rest = rest[: part.size // 3].reshape(part.shape), rest[part.size // 3 :]
    return values


def wave_vectors(cells: int) -> Array:
    """In turns across a periodic cube, indexed as a frame's velocities are."""
    turns = np.fft.fftfreq(cells, 1 / cells)
    return np.stack(np.meshgrid(turns, turns, turns, indexing="ij")[::-1], axis=-1)


def shells(cells: int) -> np.typing.NDArray[np.int_]:
    return np.asarray(np.rint(np.linalg.norm(wave_vectors(cells), axis=-1)), np.int_)


def face_modes(frame: Frame) -> Modes:
    """Those of the velocity on the faces, whose means a frame holds."""
    velocity = velocities(frame)
    half = math.pi * wave_vectors(len(velocity)) / len(velocity)
    modes = np.fft.fftn(velocity, axes=(0, 1, 2), norm="forward")
    return np.asarray(modes * np.exp(-1j * half) / np.maximum(np.cos(half), 0.01), np.complex128)


def energies(modes: Modes) -> Array:
    """The kinetic energy in each shell of whole turns."""
    return np.asarray(
        np.bincount(shells(len(modes)).ravel(), 0.5 * np.sum(np.abs(modes) ** 2, axis=-1).ravel()), np.float64
    )


def spectrum(frame: Frame) -> Array:
    return energies(face_modes(frame))


def judge_vortex(run: Run, laminar: Run) -> Iterator[Check]:
    def peak(run: Run) -> float:
        return float(np.max(-np.diff([spectrum(frame).sum() for frame in run.frames])) / run.case["output"]["every"])

    yield within(run, "peak dissipation", peak(run), VORTEX_PEAK, 20)
    errors = [100 * abs(peak(one) / VORTEX_PEAK - 1) for one in (laminar, run)]
    result = "{:.3g}, {:.3g}%".format(*errors)
    yield Check(laminar, "its error without the model and with it", "", result, "falls", errors[1] < errors[0])


def shell_energies(measured: Curve) -> Array:
    """In the shells from 1 to the grid's last whole one. Below the measurements the spectrum rises as k^4."""
    step = 2 * math.pi / GRID_SIDE
    wavenumbers = step * np.arange(1, GRID_CELLS // 2)
    inside = np.exp(np.interp(np.log(wavenumbers), *np.log(measured)))
    return np.asarray(step * inside * np.minimum(wavenumbers / measured[0][0], 1) ** 4)


def write_start(table: Table, modes: Modes, folder: Path) -> None:
    """A velocity on the faces, scaled to the first station's spectrum, as one long record."""
    have = energies(modes)
    wanted = np.pad(shell_energies(table.curve()), (1, len(have) - GRID_CELLS // 2))
    modes = modes * np.sqrt(wanted / np.maximum(have, 1e-300))[shells(GRID_CELLS), None]
    rows = np.pad(np.fft.ifftn(modes, axes=(0, 1, 2), norm="forward").real, [(0, 1)] * 3 + [(0, 0)], "wrap").reshape(
        -1, 3
    )
    np.savetxt(folder / "start.csv", np.c_[np.arange(len(rows)), rows], "%.7g", ",", header="t,u,v,w", comments="")


def develop(table: Table, overrides: tuple[str, ...], binary: Path, folder: Path) -> None:
    """Random phases pass no energy down the cascade, so the flow first runs for a while to find its own."""
    turns = wave_vectors(GRID_CELLS)
    modes = np.fft.fftn(np.random.default_rng(1).normal(size=turns.shape), axes=(0, 1, 2))
    differences = np.exp(2j * math.pi * turns / GRID_CELLS) - 1
    squares = np.maximum(np.sum(np.abs(differences) ** 2, axis=-1, keepdims=True), 1e-30)
    write_start(
        table, modes - differences.conj() * np.sum(differences * modes, axis=-1, keepdims=True) / squares, folder
    )
    launch(binary, folder / "input.toml", folder / "lead", (*overrides, "time.end=0.1"))
    write_start(table, face_modes(Run(folder / "lead").frames[-1]), folder)


def grid_turbulence(table: Table) -> Job:
    place = " + ".join(
        f"{(GRID_CELLS + 1) ** n}*floor({GRID_CELLS / GRID_SIDE}*{x} + 0.25)" for n, x in enumerate("xyz")
    )
    tables = ", ".join(
        f"{{ name = '{u}', file = 'start.csv', column = '{u}', interpolation = 'linear' }}" for u in "uvw"
    )
    overrides = (
        f"domain.size={[GRID_SIDE] * 3}",
        f"grid.cells={[GRID_CELLS] * 3}",
        "liquid.viscosity=1.5e-5",
        f"liquid.velocity={[f'{u}({place})' for u in 'uvw']}",
        f"time.end={STATIONS[1]}",
        f"output.every={STATIONS[0]}",
        LES,
    )
    return Job("grid-turbulence", f"table = [{tables}]{BOX}", overrides, partial(develop, table, overrides))


def judge_grid_turbulence(table: Table, run: Run) -> Iterator[Check]:
    for column, frame in ((2, run.frames[1]), (3, run.frames[-1])):
        measured = shell_energies(table.curve(column)).sum()
        yield within(
            run,
            f"resolved energy at {frame.time:g} s",
            spectrum(frame)[1 : GRID_CELLS // 2].sum(),
            measured,
            15,
            " m²/s²",
        )


def judge_channel(run: Run) -> Iterator[Check]:
    time, bulk = np.array([(frame.time, velocities(frame)[..., 0].mean()) for frame in run.frames if frame.time >= 8]).T
    # What the drive does not give the flow, the walls take.
    friction = math.sqrt(1 - (bulk[-1] - bulk[0]) / np.ptp(time))
    yield within(run, "bulk speed over the friction velocity", bulk.mean() / friction, CHANNEL_BULK, 7)


def settled(run: Run, column: str, share: float = 0.3) -> float:
    """The mean of a column of the body's series over the last part of the run."""
    body = motion(run)
    return float(np.interp(np.linspace(1 - share, 1, 500) * body["t"][-1], body["t"], body[column]).mean())


def judge_slender(coarse: Run, fine: Run, inviscid: Run) -> Iterator[Check]:
    line = 0.5 * 1000 * 5**2 * 20 * 0.075 / (8 - 2) ** 2
    for run in (coarse, fine):
        yield within(run, "friction, against the ITTC line", settled(run, "shear_fx"), line, 15, " N/m")
    yield at_most(inviscid, "drag without viscosity", "0", abs(settled(inviscid, "fx")), 100, " N/m")


def savitsky(speed: float, trim: float, deadrise: float, keel: float) -> float:
    """The lift on a prism 1 m wide (Savitsky 1964). `keel` is its length under the still level."""
    length = keel - math.tan(math.radians(deadrise)) / (2 * math.pi * math.tan(math.radians(trim)))
    flat = math.pow(trim, 1.1) * (0.012 * math.sqrt(length) + 0.0055 * math.pow(length, 2.5) * GRAVITY / speed**2)
    return 0.5 * 1000 * speed**2 * (flat - 0.0065 * deadrise * math.pow(flat, 0.6))


def judge_planing(held: Run, towed: Run) -> Iterator[Check]:
    yield within(held, "lift, 16 cells across the beam", settled(held, "fz"), savitsky(10, 6, 15, 2.5), 20, " N")
    for name, column in (("lift", "fz"), ("drag", "fx")):
        yield within(
            towed,
            f"{name} under tow, against that in a current",
            settled(towed, column),
            settled(held, column),
            5,
            " N",
        )


WIGLEY_PLACES = np.linspace(-0.5, 0.5, 41)


def waterline() -> str:
    """Probes half a cell outside the hull."""
    places = [[2.5 * x, 0.125 * (1 - 4 * x * x) + 0.015] for x in WIGLEY_PLACES.tolist()]
    return (
        "probe=["
        + ", ".join(f"{{ name = 'w{n}', kind = 'surface', position = {at} }}" for n, at in enumerate(places))
        + "]"
    )


def judge_wigley(table: Table, run: Run) -> Iterator[Check]:
    probes, (places, measured) = run.series("probes"), table.curve(3)
    is_late = probes.pop("t") > 0.7 * run.summary["time"]
    heights = [
        2 * GRAVITY * values[is_late].mean() / run.case["liquid"]["current"][0] ** 2 for values in probes.values()
    ]
    error = math.sqrt(np.mean((np.interp(places, WIGLEY_PLACES, heights) - measured) ** 2)) / measured.max()
    yield at_most(run, "rms error of the wave along the hull, over its peak", "Kajitani et al.", 100 * error, 15, "%")


def judge_laminar(run: Run, laminar: Run) -> Iterator[Check]:
    yield within(
        run,
        "a laminar cylinder's drag, against that without the model",
        motion(run)["fx"][-1],
        motion(laminar)["fx"][-1],
        1,
        " N/m",
    )


def judge_wave(run: Run, laminar: Run) -> Iterator[Check]:
    loss = 100 * (1 - wave_heights(run)[-8:].mean() / wave_heights(laminar)[-8:].mean())
    yield at_most(run, "further loss of a wave's height in five lengths", "without the model", loss, 2, "%")


def hull(name: str, case: str, *overrides: str) -> Job:
    return Job(name, example(case), (f"body.hull.file={ROOT / 'cases' / case}.obj", "output.every=0", *overrides))


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order."""
    spectra, cylinder = references("comte-bellot-corrsin-1971-spectra"), ("coupling.method=sharp", "output.every=0")
    slender = [Job(f"slender-{n}", SLENDER, (f"grid.cells={[4 * n, n]}", LES)) for n in (128, 256)]
    inviscid = Job("slender-inviscid", SLENDER, ("grid.cells=[1024, 256]", "liquid.viscosity=0"))
    towed = (
        "liquid.current=[0, 0, 0]",
        "body.hull.velocity=[10, 0, 0]",
        "domain.size=[18, 2, 3]",
        "grid.cells=[288, 32, 48]",
    )
    return {
        "channel": Study([Job("channel", CHANNEL)], judge_channel),
        "grid-turbulence": Study([grid_turbulence(spectra[0])], judge_grid_turbulence, spectra),
        "vortex-1600": Study(
            [Job("vortex-1600", BOX, (*VORTEX, LES)), Job("vortex-1600-laminar", BOX, VORTEX)], judge_vortex
        ),
        "slender": Study([*slender, inviscid], judge_slender),
        "planing": Study(
            [hull("planing", "planing-hull"), hull("planing-towed", "planing-hull", *towed)], judge_planing
        ),
        "wigley": Study(
            [hull("wigley", "wigley", waterline())], judge_wigley, references("kajitani-1983-wigley-wave-profile")
        ),
        "les-cylinder": Study(
            [
                Job("les-cylinder", SCHAEFER_TUREK, (*cylinder, LES)),
                Job("schaefer-turek-sharp", SCHAEFER_TUREK, cylinder),
            ],
            judge_laminar,
        ),
        "les-wave": Study([Job("les-wave", WAVE, (*gauges(), LES)), Job("wave", WAVE, tuple(gauges()))], judge_wave),
    }

"""The published data that the validation studies are judged against."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from checks import Curve

GATE_DELAY = 0.2  # in scaled time: the experiment's gate took a while to lift


@dataclass(frozen=True)
class References:
    """Published curves. The dam break's times have the gate's delay taken off."""

    ibamr: Curve
    front: Curve
    cavity: dict[str, Curve]  # by velocity component
    ibamr_immersed_boundary: Curve
    yettou: Curve
    greenhow_lin: Curve
    boundary_elements: Curve  # for Greenhow and Lin's cylinder
    dutsch: Curve
    similarity_pressure: float  # the peak coefficient at 30 degrees of deadrise
    turek_drag: float
    kramer: Curve  # the height over the drop height, against the time over the natural period
    ten_cate: dict[str, Curve]  # the velocity, by Reynolds number
    kleefsman_p1: Curve
    kleefsman_h4: Curve
    bubble_height: Curve
    bubble_speed: Curve
    standing_waves: dict[str, Curve]  # by what restores them
    wedge_force: Curve  # F/(rho V^3 t), against the deadrise
    wetting: Curve  # the depth at which its chine gets wet, over the chine's height
    antolik_peak: float  # the force over the weight
    rising_added_mass: dict[str, Curve]  # by shape, against the centre's depth in radii
    semicircle: dict[str, Curve]  # added mass and damping, against the frequency
    ren: dict[str, Curve]  # heave and pitch

    @staticmethod
    def read(folder: Path) -> "References":
        def curve(name: str, column: int = 1) -> Curve:
            """Without the rows in which that column is empty."""
            rows = np.genfromtxt(folder / f"{name}.csv", delimiter=",", skip_header=1, usecols=(0, column), ndmin=2)
            abscissae, values = rows[~np.isnan(rows[:, 1])].T
            return abscissae, values

        def curves(name: str, *keys: str, first: int = 1) -> dict[str, Curve]:
            return {key: curve(name, column) for column, key in enumerate(keys, first)}

        time, front = curve("martin-moyce-1952-front-a2.25in")
        cavity = {"x": curve("ghia-1982-u-vertical-centreline"), "y": curve("ghia-1982-v-horizontal-centreline")}
        return References(
            ibamr=curve("ibamr-cylinder-440x264-brinkman"),
            front=(time - GATE_DELAY, front),
            cavity=cavity,
            ibamr_immersed_boundary=curve("ibamr-cylinder-440x264-immersed-boundary"),
            yettou=curve("yettou-2006-wedge25-velocity"),
            greenhow_lin=curve("greenhow-lin-1983-half-buoyant-depth"),
            boundary_elements=curve("greenhow-lin-1983-half-buoyant-depth-bem"),
            dutsch=curve("dutsch-1998-re100-kc5-inline-force"),
            similarity_pressure=float(np.interp(30, *curve("wedge-similarity-cpmax"))),
            turek_drag=float(curve("schaefer-turek-1996-2d1")[1][0]),
            kramer=curve("kramer-2021-sphere-heave-03D"),
            ten_cate={reynolds: curve(f"ten-cate-2002-re{reynolds}-velocity") for reynolds in ("1.5", "31.9")},
            kleefsman_p1=curve("kleefsman-2005-pressure"),
            kleefsman_h4=curve("kleefsman-2005-height", 4),
            bubble_height=curve("hysing-2009-case1"),
            bubble_speed=curve("hysing-2009-case1", 2),
            standing_waves={kind: curve(f"prosperetti-1981-{kind}-wave") for kind in ("capillary", "gravity")},
            wedge_force=curve("wen-2022-wedge-force-fit"),
            wetting=curve("wen-2022-wedge-force-fit", 2),
            antolik_peak=float(curve("antolik-2023-sphere-V4")[1].max()),
            rising_added_mass=curves("exact-exit-start-added-mass", "circle", "sphere"),
            semicircle=curves("exact-semicircle-heave-coefficients", "added mass", "damping"),
            ren=curves("ren-2015-box-H004", "heave", "pitch", first=2),
        )

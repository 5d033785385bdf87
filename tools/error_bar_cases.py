"""The cases on which the studies' error bars are measured. Each has the middle one of its five grids."""

OPEN = "boundary = { default = 'slip', y_max = 'open' }\n"


def case(text: str, cutoff: float) -> str:
    return f"{OPEN}output = {{ every = 0, pictures = 0, filter = {cutoff} }}\n{text}"


# The rule's constants were chosen on these.
TUNING = {
    "driven wedge": case(
        """domain = { size = [2, 2], origin = [0, -1.5] }
        grid = { cells = [192, 192] }
        liquid.level = 0
        time.end = 0.09
        probe = [{ name = 'p', kind = 'pressure', body = 'b', position = [0.25, 0.1166] }]
        [[body]]
        name = 'b'
        shape = 'wedge'
        width = 1
        deadrise = 25
        position = [0, 0.1]
        velocity = [0, -4]
        free = []
        whole = true""",
        100,
    ),
    "falling cylinder": case(
        """domain.size = [0.5, 1]
        grid.cells = [96, 192]
        liquid.level = 0.6
        time.end = 0.2
        probe = [{ name = 'eta', kind = 'surface', position = [0.3] }]
        [[body]]
        name = 'b'
        shape = 'circle'
        diameter = 0.2
        density = 600
        position = [0, 0.77]
        velocity = [0, -1]""",
        40,
    ),
    "falling cone": case(
        """domain = { size = [1, 1.5], origin = [0, -1], axisymmetric = true }
        grid.cells = [128, 192]
        liquid.level = 0
        time.end = 0.08
        probe = [{ name = 'p', kind = 'pressure', body = 'b', position = [0.12, 0.0693] }]
        [[body]]
        name = 'b'
        shape = 'cone'
        diameter = 0.6
        deadrise = 30
        mass = 30
        position = [0, 0.1]
        velocity = [0, -4]""",
        100,
    ),
    "lifted box": case(
        """domain = { size = [12, 12], origin = [0, -8] }
        grid.cells = [128, 128]
        liquid.level = 0
        time.end = 2.5
        [[body]]
        name = 'b'
        shape = 'box'
        size = [6, 2]
        position = [0, 0.5]
        prescribed.y = '0.5*tanh(2*t)'
        free = []
        whole = true""",
        3,
    ),
    "broken dam": case(
        """domain.size = [1.6, 0.8]
        grid.cells = [160, 80]
        liquid.region = 'max(x - 0.6, y - 0.3)'
        time.end = 0.7
        probe = [{ name = 'p', kind = 'pressure', position = [1.6, 0.03] },
                 { name = 'eta', kind = 'surface', position = [0.3] },
                 { name = 'u', kind = 'velocity', position = [0.7, 0.04] }]""",
        10,
    ),
    "moored float": case(
        """domain = { size = [16, 2], origin = [-8, -1.5] }
        grid.cells = [384, 48]
        liquid.level = 0
        waves = { height = 0.15, period = 1.6, start = 'developed', position = 0 }
        beach.x_max = 4
        time.end = 3.2
        body = [{ name = 'b', shape = 'box', size = [1, 0.5], density = 500, position = [0, 0] }]
        link = [{ name = 'line', kind = 'spring', body = 'b', anchor = [-4, 0], stiffness = 800 }]""",
        3,
    ),
    "flared bow": case(
        """domain = { size = [24, 32], origin = [0, -18] }
        grid = { cells = [192, 256] }
        liquid.level = 0
        time.end = 1.5
        probe = [{ name = 'low', kind = 'pressure', body = 'b', position = [2.25, 5.5] },
                 { name = 'high', kind = 'pressure', body = 'b', position = [4.75, 8] }]
        [[body]]
        name = 'b'
        shape = 'polygon'
        points = [[0, 0], [1.5, 1.5], [1.5, 4.5], [3, 6.5], [6.5, 9.5], [6.5, 11], [-6.5, 11], [-6.5, 9.5], [-3, 6.5],
                  [-1.5, 4.5], [-1.5, 1.5]]
        position = [0, 1.5]
        velocity = [0, -6]
        free = []
        whole = true""",
        20,
    ),
    "heaving sphere": case(
        """domain = { size = [2, 1.5], origin = [0, -1], axisymmetric = true }
        grid.cells = [128, 96]
        liquid.level = 0
        time.end = 1.5
        probe = [{ name = 'eta', kind = 'surface', position = [0.7] }]
        body = [{ name = 'b', shape = 'sphere', diameter = 0.6, density = 500, position = [0, 0.1] }]""",
        5,
    ),
}

# These had no say in the rule.
HELD_OUT = {
    "heeled wedge": case(
        """domain = { size = [3, 2], origin = [-1.5, -1.25] }
        grid = { cells = [240, 160] }
        liquid.level = 0
        time.end = 0.12
        probe = [{ name = 'seat', kind = 'acceleration', body = 'b', position = [0.2, 0.2] }]
        [[body]]
        name = 'b'
        shape = 'wedge'
        width = 0.8
        deadrise = 30
        mass = 120
        angle = 10
        position = [0, 0.15]
        velocity = [0, -3]""",
        50,
    ),
    "driven sphere": case(
        """domain = { size = [1, 2], origin = [0, -1.25], axisymmetric = true }
        grid.cells = [112, 224]
        liquid.level = 0
        time.end = 0.1
        probe = [{ name = 'p', kind = 'pressure', body = 'b', position = [0.125, -0.2165] }]
        body = [{ name = 'b', shape = 'sphere', diameter = 0.5, position = [0, 0.36], velocity = [0, -3], free = [] }]
        """,
        80,
    ),
    "flat drop": case(
        """domain.size = [1, 1.5]
        grid.cells = [128, 192]
        liquid.level = 0.9
        time.end = 0.15
        panels = [{ name = 'plate', body = 'b', points = [[0, -0.1], [0.15, -0.1]] }]
        [[body]]
        name = 'b'
        shape = 'box'
        size = [0.6, 0.2]
        mass = 120
        position = [0, 1.12]
        velocity = [0, -1.5]""",
        30,
    ),
    "sloshing tank": case(
        """domain = { size = [1, 0.75], gravity = ['0.4*sin(5*t)', -9.81] }
        grid.cells = [96, 72]
        liquid.level = 0.35
        time.end = 2.5
        probe = [{ name = 'p', kind = 'pressure', position = [0, 0.25] },
                 { name = 'eta', kind = 'surface', position = [0.1] },
                 { name = 'u', kind = 'velocity', position = [0.4, 0.2] }]""",
        5,
    ),
    "pipe under waves": case(
        """domain = { size = [16, 2], origin = [-8, -1.5] }
        grid.cells = [384, 48]
        liquid.level = 0
        waves = { height = 0.2, period = 1.7, start = 'developed', position = -1 }
        beach.x_max = 4
        time.end = 2.5
        probe = [{ name = 'eta', kind = 'surface', position = [1.5] }]
        body = [{ name = 'b', shape = 'circle', diameter = 0.6, position = [0, -0.7], free = [] }]""",
        3,
    ),
    "rising cylinder": case(
        """domain = { size = [1, 2], origin = [0, -1.25] }
        grid.cells = [80, 160]
        liquid.level = 0
        time.end = 0.7
        body = [{ name = 'b', shape = 'circle', diameter = 0.4, density = 600, position = [0, -0.5] }]""",
        10,
    ),
    "lowered pipe": case(
        """domain = { size = [8, 8], origin = [0, -5] }
        grid = { cells = [160, 160] }
        liquid.level = 0
        time.end = 1.6
        body = [{ name = 'b', shape = 'circle', diameter = 2, mass = 5000, position = [0, 1.6], velocity = [0, -1.2] }]
        [[link]]
        name = 'wire'
        kind = 'tether'
        body = 'b'
        anchor = [0, 21.6]
        length = '19.9 + 1.2*t'
        stiffness = 4.9e5
        damping = 5e3""",
        5,
    ),
    "rolling barge": case(
        """domain = { size = [6, 2], origin = [-3, -1.25] }
        grid.cells = [192, 64]
        liquid.level = 0
        time.end = 2
        [[body]]
        name = 'b'
        shape = 'box'
        size = [1.2, 0.6]
        density = 450
        angle = 12
        position = [0, 0.05]""",
        4,
    ),
}

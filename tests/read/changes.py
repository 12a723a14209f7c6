"""Small faults in a table, for the tests that no such fault goes unsaid."""


def changes_of(grid, rng):
    """The table with one column or row renamed, moved or broken."""
    header, *rows = grid
    for at, name in enumerate(header):
        for new in ("Kanal", "", f"Max {name}", f"{name} avg", name.replace("Hz", ""), name[:-3]):
            yield [[*header[:at], new, *header[at + 1 :]], *rows]
        order = [place for place in range(len(header)) if place != at]
        order.insert(rng.randrange(len(header)), at)
        yield [[row[place] for place in order] for row in grid]
        for broken in ("OVER", "1,250", "4 5"):
            row = rng.randrange(1, len(grid))
            cells = [*grid[row][:at], f'"{broken}"', *grid[row][at + 1 :]]
            yield [*grid[:row], cells, *grid[row + 1 :]]
    for at in rng.sample(range(1, len(grid)), min(len(rows), 5)):
        others = grid[:at] + grid[at + 1 :]
        to = rng.randrange(1, len(grid))
        yield [*others[:to], grid[at], *others[to:]]
        for broken in ([";".join(grid[at])], [*grid[at][:1], "7", *grid[at][1:]]):
            yield [*others[:at], broken, *others[at:]]


def text_of(grid):
    return "\n".join(map(",".join, grid))

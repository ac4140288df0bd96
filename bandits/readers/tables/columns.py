"""Which columns of a table are read, and in what order."""

from bandits.base.errors import InputError
from bandits.readers.tables import labels
from bandits.readers.tables.cells import is_numeric, is_text
from bandits.readers.tables.frame import Frame
from bandits.readers.tables.settings import TableOptions


def choose_columns(
    frame: Frame, headed: bool, options: TableOptions, name: str, notes: list[str]
) -> list[int]:
    """Leaves out remarks and `skip_columns`, and brings a column of agents' names to the front.

    Without a header, `skip_columns` holds numbers from 1.
    """
    columns = list(range(frame.left, frame.right))
    (_, header), *below = frame.rows
    headings = {j: header[j] for j in columns if headed and j < len(header)}
    skipped = set(map(str, options.skip_columns))
    if not headed:
        if unknown := skipped - {str(j + 1) for j in columns}:
            raise InputError(
                f"{name} has no header, and no column {min(unknown)!r}. In "
                f"instance.skip_columns, give numbers from {frame.left + 1} to {frame.right}."
            )
        columns = [j for j in columns if str(j + 1) not in skipped]
    elif unknown := skipped - set(headings.values()):
        raise InputError(
            f"{name} has no column headed {min(unknown)!r}. Take it out of instance.skip_columns."
        )

    def cells_of(j: int) -> list[str]:
        return [cells[j] for _, cells in below if j < len(cells)]

    for j, heading in headings.items():
        if labels.is_remark(heading) and j != frame.left and not any(map(is_numeric, cells_of(j))):
            notes.append(f"left out the column {heading!r}")
            columns.remove(j)
        elif heading in skipped:
            columns.remove(j)
    if not columns:
        raise InputError(f"instance.skip_columns leaves nothing of {name}. Keep some arms.")
    if len(columns) > 2 and headings.get(columns[0]) == "" and options.row_names is not False:
        index, second = cells_of(columns[0]), headings.get(columns[1], "")
        ids = labels.heads_agents(second) and labels.name_agents(cells_of(columns[1]), ids=True)
        if ids and all(cell.isdecimal() for cell in index):  # pandas' index, then the agents' ids
            notes.append(f"left out the index in column {columns.pop(0) + 1}")
    texts = [j for j in columns if j in headings and any(map(is_text, cells_of(j)))]
    if options.row_names is None and len(texts) == 1 and labels.heads_agents(headings[texts[0]]):
        columns.sort(key=lambda j: j != texts[0])
    return columns

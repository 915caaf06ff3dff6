"""The points of a box whose coordinates add up to a total at most, in lexicographic order."""

from polymatrix.kernels.compiler import kernel
from polymatrix.kernels.vectors.lanes import Array


@kernel
def list_points(coordinates: Array, room: Array, point: Array, lengths: Array, total: int) -> None:
    """Fill `coordinates` (axis, point), and `room` with what each point lacks of the total. `point` is 0."""
    for place in range(len(room)):
        for axis in range(len(point)):
            coordinates[axis, place] = point[axis]
        room[place] = total
        axis = len(point) - 1
        while axis > 0 and (total == 0 or point[axis] == lengths[axis] - 1):
            total += point[axis]
            point[axis] = 0
            axis -= 1
        point[axis] += 1
        total -= 1


@kernel
def link_points(
    heads: Array, lengths: Array, following: Array, starts: Array, column: Array, room: Array
) -> int:
    """The lines along the axis with these coordinates, longest first, without those of one point.

    `starts` is 0, with a place for each length of line up to that of the axis. Returns the number of lines.
    """
    longest, later = len(starts) - 1, 0
    for place in range(len(column)):
        following[place] = -1
        if room[place] > 0 and column[place] < longest - 1:
            # A step along an axis keeps the order of the points.
            later += 1
            while column[later] == 0:
                later += 1
            following[place] = later
            starts[min(room[place] + 1, longest)] += column[place] == 0
    count = 0
    for length in range(longest, 1, -1):
        starts[length], count = count, count + starts[length]
    for place in range(len(column)):
        if column[place] == 0 and following[place] >= 0:
            length = min(room[place] + 1, longest)
            heads[starts[length]], lengths[starts[length]] = place, length
            starts[length] += 1
    return count

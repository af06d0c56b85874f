"""Piecewise linear functions of whole times, which take room by their shape and not by the unit.

A curve is a table with a row for each piece: its first time, its value then, and its slope. A piece
lasts until the next begins. The first and the last piece are infinite, and so is any time that
cannot be reached. Times are whole numbers, held exactly in doubles.

Each routine writes its curve into `out`, and returns the number of pieces.
"""

import numpy as np

from wmad.solving.compiled import Floats, signed, subroutine, unsigned

Curve = Floats
START, VALUE, SLOPE = range(3)
NEVER = 2.0**60  # a time that is further from 0 than any other


@subroutine
def put(out: Curve, count: int, start: float, value: float, slope: float) -> int:
    row = unsigned(count)
    out[row, START], out[row, VALUE], out[row, SLOPE] = start, value, slope
    return count + 1


@subroutine
def start_of(curve: Curve, piece: int) -> float:
    return float(curve[unsigned(piece), START])


@subroutine
def slope_of(curve: Curve, piece: int) -> float:
    return float(curve[unsigned(piece), SLOPE])


@subroutine
def value_on(curve: Curve, piece: int, time: float) -> float:
    row = unsigned(piece)
    return float(curve[row, VALUE] + curve[row, SLOPE] * (time - curve[row, START]))


@subroutine
def piece_at(curve: Curve, time: float) -> int:
    low, high = 0, len(curve)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if start_of(curve, middle) <= time else (low, middle)
    return low


@subroutine
def value_at(curve: Curve, time: float) -> float:
    return value_on(curve, piece_at(curve, time), time)


@subroutine
def least_between(curve: Curve, first: float, last: float) -> tuple[float, float]:
    """The least value from one time to another, and a time that has it."""
    least, when = np.inf, last
    for piece in range(piece_at(curve, first), min(len(curve) - 1, piece_at(curve, last) + 1)):
        time = min(last, start_of(curve, piece + 1) - 1)
        if slope_of(curve, piece) > 0:
            time = max(first, start_of(curve, piece))
        if value_on(curve, piece, time) <= least:
            least, when = value_on(curve, piece, time), time
    return least, when


@subroutine
def append_shifted(
    out: Curve,
    count: int,
    curve: Curve,
    shift: float,
    first: float,
    last: float,
    height: float,
    slope: float,
) -> int:
    """Add, from `first` to `last`, the curve moved later by `shift` and raised by a line."""
    piece, time = piece_at(curve, first - shift), first
    while time <= last:
        value = value_on(curve, piece, time - shift) + (height + slope * (time - first))
        count = put(out, count, time, value, slope_of(curve, piece) + slope)
        piece += 1
        time = start_of(curve, piece) + shift if piece < len(curve) else NEVER
    return count


@subroutine
def running_least(out: Curve, curve: Curve, first: float, last: float) -> int:
    """Steps that, together with the curve itself, give its least value since `first`."""
    count, least, written = put(out, 0, -NEVER, np.inf, 0.0), np.inf, np.inf
    for piece in range(piece_at(curve, first), piece_at(curve, last) + 1):
        time = max(first, start_of(curve, piece))
        least = min(least, value_on(curve, piece, time))
        if least < written:
            count, written = put(out, count, time, least, 0.0), least
        if piece + 1 < len(curve):
            least = min(least, value_on(curve, piece, start_of(curve, piece + 1) - 1))
    return put(out, count, last + 1, np.inf, 0.0)


@subroutine
def lower_envelope(out: Curve, one: Curve, other: Curve, first: float, last: float) -> int:
    """The lower of two curves, from `first` to `last`."""
    count = put(out, 0, -NEVER, np.inf, 0.0)
    mine, theirs, time = piece_at(one, first), piece_at(other, first), first
    last = min(last, max(start_of(one, len(one) - 1), start_of(other, len(other) - 1)) - 1)
    written = -1  # the piece that `out` ends with: twice its index, plus 1 for the other curve
    while time <= last:
        my_stop = start_of(one, mine + 1) if mine + 1 < len(one) else NEVER
        their_stop = start_of(other, theirs + 1) if theirs + 1 < len(other) else NEVER
        stop = min(my_stop, their_stop, last + 1)
        my_value, their_value = value_on(one, mine, time), value_on(other, theirs, time)
        my_slope, their_slope = slope_of(one, mine), slope_of(other, theirs)
        if my_value <= their_value:
            lead, closing, source = their_value - my_value, my_slope - their_slope, 2 * mine
        else:
            lead, closing, source = my_value - their_value, their_slope - my_slope, 2 * theirs + 1
        if source != written:
            slope = their_slope if source & 1 else my_slope
            count, written = put(out, count, time, min(my_value, their_value), slope), source
        if lead < closing * (stop - 1 - time):
            crossing = min(stop - 1, time + np.floor(lead / closing) + 1)
            if source & 1:
                count = put(out, count, crossing, value_on(one, mine, crossing), my_slope)
            else:
                count = put(out, count, crossing, value_on(other, theirs, crossing), their_slope)
            written = 2 * mine if source & 1 else 2 * theirs + 1
        time = stop
        mine += stop == my_stop
        theirs += stop == their_stop
    return put(out, count, time, np.inf, 0.0)


@subroutine
def simplify(curve: Curve, tolerance: float, fills_gaps: bool) -> int:
    """In place: put single lines under runs of pieces, about `tolerance` below them at most."""
    count, piece, final = signed(1), signed(1), len(curve) - 1
    while piece < final:
        start, value, slope = start_of(curve, piece), curve[piece, VALUE], slope_of(curve, piece)
        stop = piece + 1
        if value < np.inf:
            stop, merged_slope = _longest_run(curve, piece, tolerance, fills_gaps)
            if stop > piece + 1:
                value, slope = _height_under(curve, piece, stop, merged_slope), merged_slope
        if value < np.inf or curve[count - 1, VALUE] < np.inf:
            count = put(curve, count, start, value, slope if value < np.inf else 0.0)
        piece = stop
    if count > 1 and curve[count - 1, VALUE] == np.inf:
        return count
    return put(curve, count, start_of(curve, final), np.inf, 0.0)


@subroutine
def _longest_run(curve: Curve, first: int, tolerance: float, fills_gaps: bool) -> tuple[int, float]:
    """Where the run from this piece stops, and the slope of a line that stays near it.

    Each end of a piece narrows the fan of such lines through the run's first point.
    """
    origin, height = start_of(curve, first), curve[first, VALUE]
    lowest, highest, stop, slope = -np.inf, np.inf, first + 1, 0.0
    for piece in range(first, len(curve) - 1):
        if curve[unsigned(piece), VALUE] == np.inf:
            if fills_gaps:
                continue
            break
        for time in (start_of(curve, piece), start_of(curve, piece + 1) - 1):
            if time > origin:
                rise, per_time = value_on(curve, piece, time) - height, 1 / (time - origin)
                lowest = max(lowest, (rise - tolerance / 2) * per_time)
                highest = min(highest, (rise + tolerance / 2) * per_time)
        if lowest > highest:
            break
        stop, slope = piece + 1, (lowest + highest) / 2
    return stop, slope


@subroutine
def _height_under(curve: Curve, first: int, stop: int, slope: float) -> float:
    """The value, at the run's first time, of the highest line of this slope under it."""
    origin, height = start_of(curve, first), np.inf
    for piece in range(first, stop):
        for time in (start_of(curve, piece), start_of(curve, piece + 1) - 1):
            height = min(height, value_on(curve, piece, time) - slope * (time - origin))
    return float(height)


@subroutine
def first_within(curve: Curve, mirrored: Curve, limit: float) -> float:
    """The first time t at which curve(t) + mirrored(−t) may be within the limit, or NEVER."""
    time = max(start_of(curve, 1), 1 - start_of(mirrored, len(mirrored) - 1))
    mine, theirs = piece_at(curve, time), piece_at(mirrored, -time)
    while mine < len(curve) - 1 and theirs > 0:
        my_stop, their_stop = start_of(curve, mine + 1), 1 - start_of(mirrored, theirs)
        stop = min(my_stop, their_stop)
        excess = value_on(curve, mine, time) + value_on(mirrored, theirs, -time) - limit
        fall = slope_of(mirrored, theirs) - slope_of(curve, mine)
        if excess <= 0:
            return time
        if excess <= fall * (stop - 1 - time):
            return float(time + np.floor(excess / fall))
        time = stop
        mine += stop == my_stop
        theirs -= stop == their_stop
    return NEVER


@subroutine
def largest_magnitude(curve: Curve) -> float:
    largest = 0.0
    for piece in range(1, len(curve) - 1):
        first = curve[unsigned(piece), VALUE]
        last = value_on(curve, piece, start_of(curve, piece + 1) - 1)
        largest = max(largest, abs(first), abs(last)) if first < np.inf else largest
    return largest

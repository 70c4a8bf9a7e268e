import numba
import pytest
from numba.extending import intrinsic

from spptw.kernels.intrinsics import for_range, leading_zeros, trailing_zeros, variable


@intrinsic
def sum_of_range(_, start, stop, stride):
    def emit(context, builder, signature, values):
        total = variable(builder, values[0].type(0))
        with for_range(builder, *values) as index:
            builder.store(builder.add(builder.load(total), index), total)
        return builder.load(total)

    return start(start, stop, stride), emit


@numba.njit
def all_three(number):
    return trailing_zeros(number), leading_zeros(number), sum_of_range(3, number, 4)


@pytest.mark.parametrize(
    ("number", "expected"), [(0, (64, 64, 0)), (11, (0, 60, 3 + 7)), (12, (2, 60, 3 + 7 + 11))]
)
def test_bits_are_counted_and_loops_run(number, expected):
    assert all_three(number) == expected

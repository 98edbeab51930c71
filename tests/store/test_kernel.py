"""The compiled copying of fields against NumPy's."""

import numpy as np
import pytest

from mpiwhale.store.rows import column, converted, set_column


@pytest.mark.parametrize("length", [3, 70, 0, 1, 2, 4, 7, 8, 15, 16, 17, 32, 33, 64, 65])
def test_fields_are_copied_as_numpy_copies_them(length):
    fields = [("one", "<u2"), ("bytes", np.uint8, (length,)), ("texts", "S3", (2,))]
    dtype = np.dtype(fields)
    whole = np.frombuffer(np.random.default_rng(length).bytes(9 * dtype.itemsize), dtype)
    for rows in (whole, whole[::2], whole[:0]):
        turned, filled = converted(rows, np.dtype(fields[::-1])), np.zeros(len(rows), dtype)
        for name in dtype.names:
            assert column(rows, name).tolist() == turned[name].tolist() == rows[name].tolist()
            set_column(filled, name, rows[name])
        assert filled.tobytes() == rows.tobytes()

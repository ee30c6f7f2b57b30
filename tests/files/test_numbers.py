import itertools

import numpy as np

from lcma.files.numbers import plain_numbers, readings


def test_reading_all_at_once_takes_only_what_has_one_reading():
    texts = ["".join(own) for length in range(5) for own in itertools.product("01.-+e", repeat=length)]
    texts += ["1.234", "+1.234", "-1.234", "0.234", "1.234e1", "1.234.567", "1e999", "nan", "inf", "0x10", "1_0"]
    texts += ["1e00001", "1E-00001", "1e0001", "0" * 400 + "1"]
    taken = {text: found[0] for text in texts if (found := plain_numbers(np.array([text], object))) is not None}
    assert np.isnan(taken.pop("")) and {"-1.0", "1e-1", "0.234"} <= set(taken)
    for text, number in taken.items():
        assert readings(text).point == number and readings(text).comma in (None, number), text

"""Reading a file of quotes."""

import io

import numpy as np

from fxfast import quotes


class Read:
    params = (1_000, 200_000)
    param_names = ("rows",)

    def setup(self, rows):
        times = np.datetime_as_string(np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(rows))
        rates = 1.1 * np.exp(np.random.default_rng(0).normal(0, 1e-4, rows).cumsum())
        body = "".join(f"{time},{rate:.5f}\n" for time, rate in zip(times, rates, strict=True))
        self.data = f"date,USD\n{body}".encode()

    def time_read(self, rows):
        quotes.read(io.BytesIO(self.data))

    def peakmem_read(self, rows):
        quotes.read(io.BytesIO(self.data))

"""The keys under `nbi`."""

from lcma.reading.keys import Section, key


class NbiKeys(Section):
    condition_model: str | None = key("A file from `lcma fit`, in place of the shipped model.", None)
    costs: str | None = key("A file of unit costs that override the shipped ones.", None)
    year: int | None = key("Year 0, where a table gives year_built; by default this year.", None, ge=1800, le=2500)
    failure_rate: float = key(
        "Failures a bridge-year in a typical inventory; it scales the risk.", 1 / 14_000, gt=0, le=1
    )

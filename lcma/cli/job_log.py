"""Snakemake's log for a file or a pipe: one line for each job, and whatever goes wrong."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent


class _OneLineForEachJob(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "event", None) == LogEvent.JOB_INFO:
            record.msg, record.args = f"rule {vars(record)['rule_name']}:", ()
            vars(record)["event"] = None  # so that Snakemake prints the message as it is
            return True
        return record.levelno >= logging.WARNING


@contextmanager
def one_line_for_each_job() -> Iterator[None]:
    brief = _OneLineForEachJob()
    logger.addFilter(brief)
    try:
        yield
    finally:
        logger.removeFilter(brief)

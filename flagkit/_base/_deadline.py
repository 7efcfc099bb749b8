"""The running clock of `_stopping`, for the phases that are handed none."""

from flagkit._base._stopping import OutOfTime, check_deadline, deadline_at, in_time, seconds_left

__all__ = ["OutOfTime", "check_deadline", "deadline_at", "in_time", "seconds_left"]

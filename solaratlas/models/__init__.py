from solaratlas.models.installation import Change, Heartbeat, Installation
from solaratlas.models.jobs import Job, JobState, LogLine, Piece

__all__ = ["Change", "Heartbeat", "Installation", "Job", "JobState", "LogLine", "Piece"]

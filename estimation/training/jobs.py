from solaratlas.jobs.kinds import Stage

STAGES: list[Stage] = []

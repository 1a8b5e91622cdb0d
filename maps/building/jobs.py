from django.utils.translation import gettext_noop as _

from maps.building import adapting, draft, finest, latest, months, planes, publishing, years
from maps.validation import running
from solaratlas.jobs.stages import Stage

STAGES = [
    Stage("begin", _("Choosing the method"), draft.begin, weight=2),
    Stage("prepare", _("Finding clear-sky backgrounds"), finest.prepare, finest.plan_preparations),
    Stage("estimate", _("Estimating irradiance"), finest.run, finest.plan, weight=14),
    Stage(
        "compare", _("Comparing with stations"), adapting.compare_station, adapting.plan_stations
    ),
    Stage("adapt", _("Adapting to stations"), adapting.run, adapting.plan),
    Stage("latest", _("Mapping the latest image"), latest.run, weight=0.2),
    Stage("months", _("Summing months"), months.run, months.plan, weight=3),
    Stage("years", _("Summing years"), years.run_year, years.plan_years, weight=0.3),
    Stage("validate", _("Validating"), running.run, running.plan, weight=2),
    Stage("planes", _("Averaging the long term"), planes.run, planes.plan),
    Stage("long_term", _("Averaging the long term"), years.run_long_term, years.plan_long_term),
    Stage("publish", _("Publishing"), publishing.run, weight=0.3),
]

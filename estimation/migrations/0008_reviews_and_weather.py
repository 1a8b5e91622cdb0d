import re
from typing import Any

from django.db import migrations, models


# CLARA's and DWD's files are named as SARAH's are, but for the code of the grid after the version.
NOT_SARAH = r"(SIS|DNI)(in|dm|mm)\d{12}(?!\d{3}23)[^/]*$"
READ_RIGHT = r"^(sarah|heliomont|goes-\w+-abi-dsr)(-(means|daily|monthly))?$"
# ABI's band 2 was stored unscaled. GOES-16 was East and GOES-17 West when each was recalibrated.
RECALIBRATED = {"goes-east-abi": "2019-04-23T11:10Z", "goes-west-abi": "2019-04-27T15:40Z"}


def doubt_earlier_readings(apps: Any, schema_editor: Any) -> None:
    """Mark the scenes whose unit, timing, name or scale the earlier readers could get wrong."""
    products = apps.get_model("estimation", "Source").objects.filter(
        kind="product", region__is_simulated=False
    )
    for source in products:
        addresses = source.satellitefile_set.values_list("address", flat=True)
        is_mistaken = source.slug.startswith("sarah") and any(
            re.search(NOT_SARAH, address) for address in addresses
        )
        if is_mistaken or not re.match(READ_RIGHT, source.slug):
            source.scenes.update(doubt="release")
            source.satellitefile_set.update(doubt="release")
    images = apps.get_model("estimation", "Source").objects.filter(
        kind="images", slug__regex=r"^goes-\w+-abi$", region__is_simulated=False
    )
    for source in images:
        step = RECALIBRATED.get(source.slug, RECALIBRATED["goes-east-abi"])
        for scene in source.scenes.filter(start__lt=step):
            if "refl_0_64" in scene.channels:
                source.scenes.filter(pk=scene.pk).update(doubt="release")
                source.satellitefile_set.filter(start=scene.start).update(doubt="release")


class Migration(migrations.Migration):

    dependencies = [
        ('estimation', '0007_feed_gaps'),
    ]

    operations = [
        migrations.AddField(
            model_name='satellitefile',
            name='doubt',
            field=models.CharField(blank=True, choices=[('release', 'Read by a release that misread such files'), ('sun', 'Its source departs from the sun')], max_length=8),
        ),
        migrations.AddField(
            model_name='satellitefile',
            name='dropped',
            field=models.PositiveBigIntegerField(default=0, help_text='Its impossible values.'),
        ),
        migrations.AddField(
            model_name='satellitefile',
            name='end',
            field=models.DateTimeField(blank=True, help_text='Of its last scene.', null=True),
        ),
        migrations.AddField(
            model_name='satellitefile',
            name='product',
            field=models.CharField(blank=True, help_text='What it was taken for.', max_length=200),
        ),
        migrations.AddField(
            model_name='satellitefile',
            name='variables',
            field=models.JSONField(default=dict, help_text="For each channel, the file's name for it and its unit there."),
        ),
        migrations.AddField(
            model_name='scene',
            name='doubt',
            field=models.CharField(blank=True, choices=[('release', 'Read by a release that misread such files'), ('sun', 'Its source departs from the sun')], max_length=8),
        ),
        migrations.AddField(
            model_name='source',
            name='due_months',
            field=models.JSONField(default=list, help_text='The months whose scenes have changed since they were reviewed.'),
        ),
        migrations.AddField(
            model_name='source',
            name='lattice',
            field=models.JSONField(default=dict, help_text="The nodes that weather is stored on. Empty for the region's grid."),
        ),
        migrations.AddField(
            model_name='source',
            name='review',
            field=models.JSONField(default=dict, help_text="What was read, and each month's cover and fit with the sun."),
        ),
        migrations.AlterField(
            model_name='satellitefile',
            name='outcome',
            field=models.CharField(choices=[('stored', 'Stored'), ('partial', 'Stored without a channel'), ('duplicate', 'Duplicate'), ('night', 'Night'), ('outside', 'Outside the region'), ('no_channel', 'Lacks a channel'), ('foreign', 'Not a satellite file'), ('damaged', 'Damaged'), ('held', 'Held back'), ('unusable', 'Unusable')], max_length=12),
        ),
        migrations.RunPython(doubt_earlier_readings, migrations.RunPython.noop),
    ]

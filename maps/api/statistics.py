"""The API's answer with area statistics."""

from rest_framework import serializers

from maps.api.serializers import StatisticsRowSerializer, StatisticsSerializer


class AreaRowSerializer(StatisticsRowSerializer):
    outside_outline = serializers.FloatField(
        allow_null=True,
        help_text="% of a polygon that is sea or land outside the region's outline. The figures "
        "include that part wherever the atlas has values. Null for the region and its districts.",
    )


class AreaTableSerializer(StatisticsSerializer):
    rows = AreaRowSerializer(many=True)

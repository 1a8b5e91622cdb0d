from django.forms.renderers import TemplatesSetting


class Renderer(TemplatesSetting):
    """`{{ form }}` and `{{ field.as_field_group }}` in the site's own style."""

    form_template_name = "solaratlas/form.html"
    field_template_name = "solaratlas/field.html"

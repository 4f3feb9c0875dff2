from django import template

from routing.figures import written

register = template.Library()
register.filter(written)

from django import template

from routing.wording.figures import written

register = template.Library()
register.filter(written)

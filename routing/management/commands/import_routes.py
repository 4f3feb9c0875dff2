from routing.catalogue.sheets.command import ImportCommand
from routing.catalogue.sheets.routes import RouteSheet


class Command(ImportCommand):
    help = "Add and change routes from a CSV or XLSX file: all of its rows, or none."
    layout = RouteSheet

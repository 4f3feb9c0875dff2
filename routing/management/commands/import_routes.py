from routing.sheets.command import ImportCommand
from routing.sheets.routes import RouteSheet


class Command(ImportCommand):
    help = "Add and change routes from a CSV or XLSX file: all of its rows, or none."
    layout = RouteSheet

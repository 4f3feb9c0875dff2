from routing.catalogue.sheets.command import ImportCommand
from routing.catalogue.sheets.methods import MethodSheet


class Command(ImportCommand):
    help = "Add and change methods from a CSV or XLSX file: all of its rows, or none."
    layout = MethodSheet

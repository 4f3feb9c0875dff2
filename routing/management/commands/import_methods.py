from routing.sheets.command import ImportCommand
from routing.sheets.methods import MethodSheet


class Command(ImportCommand):
    help = "Add and change methods from a CSV or XLSX file: all of its rows, or none."
    layout = MethodSheet

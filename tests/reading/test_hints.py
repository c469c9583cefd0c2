"""Each refusal and warning of the reader that names an option leads to the right values."""

import ast
import contextlib
import functools
import json
import re
import shlex
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest
from typer.testing import CliRunner

from strcut_cli.main import make_app
from tests.reading.following import FLAG, chosen, filled, printed, rerun, without
from tests.reading.test_formats import workbook
from tests.rig.installation import ROOT


class Case(NamedTuple):
    content: str | bytes  # of the file `data`, which is the input unless it is empty or `options` start with one
    options: str
    steps: object  # a way to follow the message, or a list with one for each message in turn
    values: str  # the sums of the pieces, with a bar between jobs. With no goal, each value is a piece
    still_warns: str | None = None  # with None, no warning may be left


def sheet(*rows):
    return {f"{'ABCD'[at]}{line}": cell for line, row in enumerate(rows, 1) for at, cell in enumerate(row)}


def column(*numbers):
    return "v\n" + "".join(f"{number}\n" for number in numbers)


# These lie beside `data`.
OTHER_FILES = {
    "labels": "a\nc\n",
    "other.csv": "k,v\nc,9\n",
    "wider.csv": "k,v,w\nc,9,1\n",
    "jobs.jsonl": '{"values": [1, 2]}\n{"values": [3]}\n',
    "folders.jsonl": '{"input": "parts"}\n',
    "parts/1.csv": "v\n1\n",
    "parts/2.csv": "v\n2\n",
    "one.xml": '<testsuite><testcase name="a" time="3"/></testsuite>',
    "two.xml": '<testsuite><testcase name="b" time="4"/></testsuite>',
}

PLAIN = "k,v\na,7\nb,8\n"
YEARS = "land,2021,2022\nAsh,410,520\nBirch,75,81\n"
TITLED_BOOK = workbook(s=sheet(["Apples, by orchard"], ["Orchard", 2021, 2022], ["Ash", 410, 520], ["Birch", 75, 81]))
TWO_SHEETS = workbook(North=sheet(["v"], [7]), South=sheet(["v"], [8]))
SHORT_HEADER = "rain;wind\n1;4;\n2;7;\n"
TWO_TABLES = "k v\na 1\nb 2\n\nk v\nc 3\nd 4\n"
TWO_DRAWN = "|k|v|\n|-|-|\n|a|7|\n\n|k|v|\n|-|-|\n|a|1|\n"
BED = "ctgA\t1000\t1400\tp1\nctgA\t9000\t9150\tp2\nctgB\t200\t1200\tp3\n"
METER = "100,HEAD,202401010000\n200,M1,kWh\n300,20240102,0.5,1.25,2,A,,,20240103010101\n900\n"
HOURS = "day,1,2,3,4,Total\nMon,5,6,7,9,27\nTue,4,3,1,1,9\n"
SERIES = "town,lat,Jan,Feb,Mar,Apr\nA,51,1,2,3,4\n"
FOOTER = "k,v\na,7\nb,8\nc,\nd,\n"
HASHED = "k,v\n#7,25\na,3\nb,4\n"
DATES = "day,v\n01/02/2024,5\n02/01/2024,6\n"
OPEN_QUOTE = 'k,v\nx,3\ny,4\nz,5\n"a,1\nb,2\n'
PROVINCES = (
    "province,district,people\n"
    "Arden,Arden,164818\nArden,A0,82544\nArden,A1,34381\nArden,A2,47893\n"
    "Capital,Capital,2089\nCapital,C0,2089\n"
    "Garth,Garth,108500\nGarth,G0,59854\nGarth,G1,48646\n"
)
THREES = [(1001 + 37 * at, 2003 + 91 * at, 777 + 13 * at) for at in range(15)]
MILLISECONDS = "t,v\n" + "".join(f"{1_700_000_000_000 + 3_600_000 * hour},{hour + 1}\n" for hour in range(4))
AMOUNT = r"the amount ([0-9]+)"
SUITES = {"suites": [{"n": 2, "tests": [{"ms": 7}, {"ms": 8}]}, {"n": 1, "tests": [{"ms": 9}]}]}
TREE = {"children": [{"size": 9, "children": [{"size": 4}, {"size": 5}]}, {"size": 2}]}
JEST = {"run": {"testResults": [{"assertionResults": [{"title": "a", "duration": 5}]}]}}

HEADERS = {
    "years as a header": Case(YEARS, "--column 3", printed("--header"), "520 81"),
    "years as data": Case(YEARS, "--column 3", printed("--no-header"), "2022 520 81"),
    "years below a title in a workbook": Case(TITLED_BOOK, "--column 3", printed("--header"), "520 81"),
    "years as data below a title": Case(TITLED_BOOK, "--column 3", printed("--no-header"), "2022 520 81"),
    "years below a padded title": Case("Apples,,\n" + YEARS, "--column 3", printed("--header"), "520 81"),
    "years below a title with a comma": Case("Apples, picked\n" + YEARS, "--column 3", printed("--header"), "520 81"),
    "years below a row of groups": Case(",Apples,Apples\n" + YEARS, "--column 3", printed("--header"), "520 81"),
    "weeks below a title": Case("Sales,,,\nk,1,2,3\nA,5,2,8\n", "--across", printed("--header"), "5 2 8"),
    "short header over numbered rows": Case(SHORT_HEADER, "--column rain", filled("--column", r": (\d) if"), "4 7"),
    "short header over closed rows": Case(SHORT_HEADER, "--column rain", filled("--column", r"or (\d) if"), "1 2"),
    "short header in a weight": Case(SHORT_HEADER, "--weight rain", filled("--weight", r": (\S+) if"), "4 7"),
    "header narrower than its rows": Case(
        "k,v\na,1,5\nb,2,6\n", "--column v", [printed("--no-header"), chosen("--column 3")], "5 6"
    ),
    "narrow header within --lines": Case(
        "k,v\na,1,5\nb,2,6\nc,3,7\n", "--column 2 --lines 1..3", printed("--no-header"), "1 2"
    ),
    "narrow header over values that run across": Case("k,v\na,1,5\n", "--across", printed("--no-header"), "1 5"),
    "no rows below the header": Case(PLAIN, "--lines 1..1", chosen("--lines 2.."), "7 8"),
}

COLUMNS = {
    "several numeric columns": Case("a,b\n1,2\n3,4\n", "", filled("--column", r'2 "(\w+)"'), "2 4"),
    "intervals": Case(BED, "", printed("--weight"), "400 150 1000"),
    "intervals on numbered chromosomes": Case(
        "1\t100\t250\n1\t400\t900\n2\t10\t60\n", "", printed("--weight"), "150 500 50"
    ),
    "named intervals": Case("id,txStart,txEnd\n1,10,14\n2,20,29\n", "", printed("--weight"), "4 9"),
    "intervals that could be decimals": Case("start,end\n10,14\n20,29\n", "", printed("--weight"), "4 9"),
    "intervals of time": Case("start,end\n9:00:00,9:00:30\n9:10:00,9:11:00\n", "", printed("--weight"), "30 60"),
    "intervals that start like years": Case(
        "chr1\t1954\t1998\nchr1\t2100\t2500\nchr2\t100\t900\n",
        "",
        [printed("--no-header"), printed("--weight")],
        "44 400 800",
    ),
    "a column with units beside one without": Case("n,share\n1,40%\n2,60%\n", "", chosen("--column share"), "40 60"),
    "no numeric column": Case(
        "k,v\na,7 e\nb,8 e\nc,9 p\n", "", [chosen("--column v"), printed("--strip-flags")], "7 8 9"
    ),
    "no numeric column under this delimiter": Case("k,l~v\na,b~7\nc,d~8\n", "", chosen("--delimiter '~'"), "7 8"),
    "no such column": Case(PLAIN, "--column vv", filled("--column", r'mean "(\w+)"'), "7 8"),
    "no such position in a weight": Case(PLAIN, "--weight $3", filled("--weight", r'(\d) "v"', "${}"), "7 8"),
    "two columns of one name": Case("a,a\n1,2\n3,4\n", "--column a", filled("--column", r"such as (\d)"), "1 3"),
    "one name twice in a weight": Case("a,a\n5,2\n3,4\n", "--weight a", filled("--weight", r"such as (\S+)\."), "5 3"),
    "a column of words": Case(PLAIN, "--column k", chosen("--column v"), "7 8"),
    "dates that are summed": Case("day\n2020-01-01\n2020-01-03\n", "", chosen("--select 2"), "1577836800 1578009600"),
}

ACROSS = {
    "text amid a row": Case(METER, "--lines 3..3 --across", printed("--columns"), "0.5 1.25 2"),
    "a column of text amid rows": Case("a,1,2,ok,9\nb,3,4,ok,9\n", "--across", printed("--columns"), "1 2 | 3 4"),
    "a date before the values": Case("300,20240102,0.5,1.25,2\n", "--across", printed("--columns"), "0.5 1.25 2"),
    "a bad cell in one row": Case("k,a,b\nx,1,2\ny,3,oops\nz,5,6\n", "--across", printed("--lines"), "1 2 | 5 6"),
    "the series alone": Case(SERIES, "--across", printed("--columns"), "1 2 3 4"),
    "the series and its neighbour": Case(SERIES, "--across", printed("--columns", 1), "51 1 2 3 4"),
    "a total beside numbered columns": Case(HOURS, "--across --header", printed("--columns"), "5 6 7 9 | 4 3 1 1"),
    "a total within --columns": Case("k,a,b,Total\nx,1,2,3\n", "--across --columns 2..", printed("--columns"), "1 2"),
    "a total among all cells": Case("k,a,b,Total\nx,1,2,3\n", "--all-cells --columns 2..", printed("--columns"), "1 2"),
    "a total in a row, with no heading to say so": Case(
        "k,a,b,c,d\nx,12,30,19,61\ny,1,5,2,8\n", "--across", printed("--columns"), "12 30 19 | 1 5 2"
    ),
    "columns the wrong way round": Case("k,a,b\nx,1,2\n", "--across --columns b..a", chosen("--columns a..b"), "1 2"),
    "nothing to read across": Case(column(7, 8), "--across", without("--across"), "7 8"),
    "--columns alone": Case("k,a,b\nx,1,2\n", "--columns 2..3", chosen("--across"), "1 2"),
}

CELLS = {
    "a missing value as 0": Case("k,v\na,7\nb,NA\nc,8\n", "", printed("--missing zero"), "7 0 8"),
    "a missing value skipped": Case("k,v\na,7\nb,NA\nc,8\n", "", printed("--missing skip"), "7 8"),
    "a missing value in a limited column": Case(
        "v,w\n7,1\n8,NA\n9,1\n", "--column v --max-sum w=9", printed("--missing", -1), "7 8 9"
    ),
    "a word for missing": Case("k,v\n" + "a,1\nb,gone\nc,2\n" * 3, "", printed("--na"), "1 2 1 2 1 2"),
    "a flag": Case("k,v\na,7\nb,8*\nc,9\n", "", printed("--strip-flags"), "7 8 9"),
    "a negative value as 0": Case(column(7, -1, 8), "", printed("--negative zero"), "7 0 8"),
    "a negative value allowed": Case(column(7, -1, 8), "--at-least 7", printed("--negative allow"), "7 7"),
    "a negative in a limited column": Case(
        "v,w\n7,1\n8,-1\n", "--column v --max-sum w=9", printed("--negative"), "7 8"
    ),
    "several faults": Case("k,v\na,7\nb,-1\nc,\nd,8*\n", "", printed("--missing"), "7 0 8"),
    "thousands": Case("k;v\na;1.234\nb;7\n", "", printed("--decimal"), "1234 7"),
    "decimals": Case("k;v\na;1.234\nb;7\n", "", printed("--decimal", 1), "1.234 7"),
    "the wrong decimal mark": Case("k,v\na,1.5\nb,2.5\n", "--decimal ,", chosen("--decimal ."), "1.5 2.5"),
    "day first": Case(DATES, "--sort-by day", printed("--date-order dmy"), "6 5"),
    "month first": Case(DATES, "--sort-by day", printed("--date-order mdy"), "5 6"),
    "minutes beside seconds": Case(column("2:36", "46s"), "", printed("--clock mm:ss"), "156 46"),
    "hours beside seconds": Case(column("2:36", "46s"), "", printed("--clock hh:mm"), "9360 46"),
    "times that are minutes": Case(column("3:45", "1:00"), "", printed("--clock mm:ss"), "225 60"),
    "times that are hours": Case(column("3:45", "1:00"), "", printed("--clock hh:mm"), "13500 3600"),
    "milliseconds in a span": Case(
        MILLISECONDS, "--column v --at-most 99 --max-span t=1h", filled("--max-span", AMOUNT, "t={}"), "3 7"
    ),
    "milliseconds as positions": Case(
        MILLISECONDS, "--column t --min-gap 3h", filled("--min-gap", AMOUNT), "1700000000000 1700010800000"
    ),
    "milliseconds in a weight": Case(
        "a,b\n1700000000000,1700000000400\n1700000001000,1700000001500\n",
        "--weight 'b - a' --at-most 0.5s",
        filled("--at-most", AMOUNT),
        "400 500",
    ),
}

DIALECTS = {
    "a comment": Case(HASHED, "", printed("--comments"), "3 4"),
    "a label like a comment": Case(HASHED, "", printed("--no-comments"), "25 3 4"),
    "decimal commas on every line": Case("1,5\n2,5\n", "", printed("--decimal", -1), "1.5 2.5"),
    "thousands on every line": Case("1,234\n2,345\n", "", printed("--decimal ."), "1234 2345"),
    "one number": Case("1,5\n", "", printed("--decimal", -1), "1.5"),
    "two numbers": Case("1,5\n", "", printed("--delimiter"), "1 5"),
    "one percentage": Case("5,10%\n6,20%\n", "", printed("--decimal", -1), "5.1 6.2"),
    "a number and a percentage": Case("5,10%\n6,20%\n", "", printed("--delimiter"), "5 6", "holds amounts too"),
    "pairs": Case("21,5 22,700\n", "--column 2", printed("--delimiter"), "5 700"),
    "decimal commas in a row": Case("21,5 22,700\n", "", printed("--decimal"), "21.5 22.7"),
    "a word among pairs": Case("21,5 22,700\nend\n", "--delimiter , --column 2", printed("--lines"), "5 700"),
    "a word among pairs within --lines": Case(
        "1,2 3,4\n21,5 22,700\nend\n", "--delimiter , --column 2 --lines 2..", printed("--lines"), "5 700"
    ),
    "an open quote": Case(OPEN_QUOTE, "", printed("--lines"), "3 4 5"),
    "an open quote within --lines": Case(OPEN_QUOTE, "--lines 3..", printed("--lines"), "4 5"),
    "a wrapped list": Case(
        "1 2\n" * 14 + "3 4 5\n1 2\n" * 13,
        "--column 2",
        chosen("--all-cells", instead_of="--column"),
        " ".join(("1 2 " * 14 + "3 4 5 1 2 " * 13).split()),
    ),
    "all cells of words": Case("7~8~x\n", "--all-cells --missing skip", chosen("--delimiter '~'"), "7 8"),
    "the wrong encoding": Case("k,v\nЖук,7\n".encode("cp1251"), "--encoding utf-8", chosen("--encoding cp1251"), "7"),
    "an encoding with no mark": Case(PLAIN.encode("utf-32-le"), "", chosen("--encoding utf-32-le"), "7 8"),
    "an unknown encoding": Case(PLAIN, "--encoding utf9", filled("--encoding", r"Try ([\w-]+)"), "7 8"),
    "a bad delimiter": Case("k\tv\na\t7\n", "--delimiter tabs", filled("--delimiter", r"or (tab)"), "7"),
}

ROWS = {
    "a footer": Case(FOOTER, "", printed("--lines"), "7 8"),
    "missing values like a footer": Case(FOOTER, "", printed("--missing zero"), "7 8 0 0"),
    "a footer below a total": Case("k,v\na,7\nb,8\nTotal,15\nSource: us\n", "", printed("--lines"), "7 8"),
    "a footer, and a total higher up": Case(
        "k,v\na,7\nb,8\nTotal,15\nc,9\nSource: us\n", "", printed("--lines"), "7 8 15 9", "looks like a total"
    ),
    "a word amid the values": Case(column(7, "oops", 8, 9), "", printed("--lines"), "7 8 9"),
    "a bad cell beside the only good row": Case("k,v\na,2**3\nb,8\n", "", printed("--lines"), "8"),
    "a word first in a drawn table": Case(" k | v\n---+---\n a | due\n b | 8\n c | 9\n", "", printed("--lines"), "8 9"),
    "a word within --lines": Case(column(1, 7, "oops", 8, 9), "--lines 3..", printed("--lines"), "7 8 9"),
    "mostly words": Case(column(7, "a", "b", "c", "d", "e", "f"), "", chosen("--lines 2..2"), "7"),
    "the first table": Case(TWO_TABLES, "", printed("--lines"), "1 2"),
    "the second table within --lines": Case(TWO_TABLES, "--lines 1..7", printed("--lines", 1), "3 4"),
    "a table past the sample": Case("k,v\n" + "a,1\n" * 2100 + "\nk,w\nc,3\nd,4\n", "", printed("--lines", 1), "3 4"),
    "the second drawn table": Case(TWO_DRAWN, "", printed("--lines", 1), "1"),
    "a drawn table within --lines": Case(TWO_DRAWN, "--lines 1..7", printed("--lines"), "7"),
    "lines past the end": Case(PLAIN, "--lines 9..", chosen("--lines 3.."), "8"),
    "items past the end": Case("[7, 8]", "--lines 9..", chosen("--lines 2.."), "8"),
    "a bad range of lines": Case(PLAIN, "--lines 2-3", filled("--lines", r"like ([0-9.]+),"), "7 8"),
    "no row with that text": Case(PLAIN, "--where k=A", filled("--where", r'such as "(\w)"', "k={}"), "7"),
    "too wide a pattern": Case(PLAIN, "--exclude k=*", chosen("--exclude k=a*"), "8"),
    "an empty key": Case("k,v\na,7\n,1\nb,8\n", "--group-by k", printed("--exclude"), "7 | 8"),
    "an empty key beside a column named 1": Case(
        "k,0,1\na,7,x\n,1,y\nb,8,z\n", "--header --column 0 --group-by k", printed("--exclude"), "7 | 8"
    ),
    "copies on a line": Case("v,q\n7,2\n", "--column v --quantity q", without("--quantity"), "7"),
    "copies of listed items": Case(
        "k,v,q\na,7,2\n", "--column v --quantity q --any-order --label k --items labels", without("--items"), "7 7"
    ),
    "no key at all": Case("k,v\n,7\n,8\n", "--keep-together k", without("--keep-together"), "7 8"),
    "a missing time": Case("t,v\n1,5\nNA,6\n3,7\n", "--column v --max-span t=5", printed("--exclude"), "5 7"),
    "a time marked with a star": Case("t,v\n1,5\n*,6\n3,7\n", "--column v --max-span t=5", printed("--lines"), "5 7"),
}

TOTALS = {
    "a labelled total": Case("k,v\na,7\nb,8\nTotal,15\n", "", printed("--exclude"), "7 8"),
    "a total within --lines": Case(column(5, 12, 30, 19, 61), "--lines 3..", printed("--lines"), "12 30 19"),
    "a group of one": Case(PROVINCES, "", printed("--lines"), "82544 34381 47893 2089 59854 48646"),
    "an unlabelled subtotal among labelled ones": Case(
        "k,v\na,1200\nb,340\nc,2150\nNorth total,3690\nd,900\ne,275\nSouth total,1175\nf,410\n,410\nTotal,5275\n",
        "",
        printed("--exclude"),
        "1200 340 2150 900 275 410",
    ),
    "a value that is only named like a total": Case(
        "k,v\nLogin,12\nTotal recall,8\nSearch,21\nTotal,41\n", "", printed("--exclude"), "12 8 21", "Only the label"
    ),
    "subtotals below a labelled total": Case(
        "k,v\nTotal,149\nEast,78\na,31\nb,47\nWest,71\nc,52\nd,19\n", "", printed("--exclude"), "31 47 52 19"
    ),
    "more subtotals than are named": Case(
        column(*(number for parts in THREES for number in (*parts, sum(parts)))),
        "",
        printed("--lines"),
        " ".join(str(number) for parts in THREES for number in parts),
    ),
    "a total in a table below its settings": Case(
        "gain,2\nrate,5\n\nk,unit,v\na,kg,7\nb,kg,8\nTotal,kg,15\n", "", printed("--exclude"), "7 8"
    ),
    "a total beside numbered columns of pandas": Case(
        ",0,1\na,7,1\nb,8,2\nTotal,15,3\n", "--column 0", printed("--lines"), "7 8"
    ),
    "a total and another doubt": Case(
        "k,v\na,3:45\nb,1:00\nTotal,4:45\n", "", printed("--exclude"), "13500 3600", "hours and minutes"
    ),
    "a total in joined files": Case(
        "k,v\na,7\nb,8\nTotal,15\n", "data other.csv --concat", printed("--exclude"), "7 8 9"
    ),
    "a folder in a listing": Case("4\t./a/b\n8\t./c\n16\t./a\n", "", printed("--exclude"), "4 8"),
}

FORMATS = {
    "several sheets": Case(TWO_SHEETS, "", filled("--sheet", r', "(\w+)"'), "8"),
    "no such sheet": Case(TWO_SHEETS, "--sheet East", filled("--sheet", r'takes "(\w+)"'), "7"),
    "a sheet of a text file": Case(PLAIN, "--sheet 1", without("--sheet"), "7 8"),
    "a sheet of JSON Lines": Case('{"v": 7}\n{"v": 8}\n', "--sheet 1", without("--sheet"), "7 8"),
    "a delimiter for a workbook": Case(TWO_SHEETS, "--sheet 1 --delimiter ,", without("--delimiter"), "7"),
    "arrays in several places": Case('{"a": {"x": [7, 8]}, "b c": {"y": [1]}}', "", printed("--sheet", 1), "1"),
    "no array at that path": Case('{"a": {"x": [7, 8]}}', "--sheet b", chosen("--sheet a.x"), "7 8"),
    "arrays of two lengths": Case('{"a": [1, 2], "b": [3]}', "", chosen("--column a"), "1 2"),
    "inner records": Case(json.dumps(SUITES), "", printed("--sheet"), "7 8 9"),
    "a deeper level of a tree": Case(json.dumps(TREE), "--column size", printed("--sheet"), "4 5"),
    "an array on each line": Case("[1, 2]\n[3]\n", "", rerun("--manifest jobs.jsonl", "--manifest"), "1 2 | 3"),
    "a Jest report within a reply": Case(json.dumps(JEST), "", chosen("--sheet run.testResults"), "5"),
    "two reports in one file": Case(
        OTHER_FILES["one.xml"] + OTHER_FILES["two.xml"], "", rerun("one.xml two.xml --concat", "--concat"), "3 4"
    ),
}

REQUESTS = {
    "numbers for a path": Case("", "'3 1 4'", rerun("--values '3 1 4'", "--values"), "3 1 4"),
    "no input": Case("", "--at-most 9", rerun("--values '3 1 4'", "--values"), "3 1 4"),
    "standard input twice": Case(PLAIN, "- --items -", rerun("data --items labels --label k", "--items"), "7 7"),
    "no file of items": Case(PLAIN, "--items names --label k", chosen("--items labels"), "7 7"),
    "channels of a table": Case(PLAIN, "--channels 2..2", chosen("--lines 2..2", instead_of="--channels"), "7"),
    "a background for a table": Case(PLAIN, "--background none", without("--background"), "7 8"),
    "options at odds": Case(PLAIN, "--column v --weight 2*v", without("--column"), "14 16"),
    "an id with no edges": Case(PLAIN, "--id k", without("--id"), "7 8"),
    "a condition with no column": Case(PLAIN, "--where a", chosen("--where k=a"), "7"),
    "a bad range of columns": Case("k,a,b\nx,1,2\n", "--across --columns ..", chosen("--columns 2..3"), "1 2"),
    "items with no labels": Case("k,v\na,7\nb,8\nc,9\n", "--items labels", filled("--label", r'1 "(\w)"'), "7 9"),
    "items among other labels": Case(
        "k,l,v\nx,a,7\ny,c,8\n", "--items labels --label k", rerun("data --items labels --label l", "--items"), "7 8"
    ),
    "a new item among groups": Case(
        "k,g,v\na,x,7\n", "--items labels --label k --group-by g", chosen("--where g=x", "--group-by"), "7 7"
    ),
    "items for positions": Case(
        "k,v\na,7\na,9\nb,8\n", "--items labels --select 2", chosen("--where k=a", "--items"), "7 9"
    ),
    "items alone, with a column of some report": Case(
        "", "--items labels --also-sum size", rerun("--items labels", "--items"), "1 1"
    ),
    "joining other columns": Case(
        PLAIN, "data wider.csv --concat", rerun("data other.csv --concat", "--concat"), "7 8 9"
    ),
    "a manifest and an input": Case(
        PLAIN, "data --manifest jobs.jsonl", rerun("--manifest jobs.jsonl", "--manifest"), "1 2 | 3"
    ),
    "joining the lines of a manifest": Case(
        "", "--manifest jobs.jsonl --concat", rerun("--manifest folders.jsonl --concat", "--concat"), "1 2"
    ),
}

CASES = HEADERS | COLUMNS | ACROSS | CELLS | DIALECTS | ROWS | TOTALS | FORMATS | REQUESTS

GOALS = {"--at-least", "--at-most", "--select", "--min-gap"}
ONE_VALUE_A_PIECE = ["--at-most", "1e30", "--max-length", "1"]


class Outcome(NamedTuple):
    followed: list[str]  # the refusals and warnings
    last: object  # the run after the last of them


def solve(arguments):
    goal = ONE_VALUE_A_PIECE if GOALS.isdisjoint(arguments) else []
    return CliRunner().invoke(make_app("solve"), ["solve", *arguments, *goal, "--json"], catch_exceptions=False)


def complaints(run):
    return "\n".join(re.findall(r"(?m)^(?:Error|Warning): .*", run.stderr))


@functools.cache
def outcome_of(name):
    """Run a case and follow each of its messages. Both tests need this, so it is done once."""
    case = CASES[name]
    arguments = shlex.split(case.options)
    if case.content and (not arguments or arguments[0].startswith("--")):
        arguments.insert(0, "data")
    followed = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("parts").mkdir()
        for file, content in (OTHER_FILES | {"data": case.content}).items():
            Path(file).write_bytes(content.encode() if isinstance(content, str) else content)
        for step in case.steps if isinstance(case.steps, list) else [case.steps]:
            followed.append(complaints(solve(arguments)))
            arguments = step(followed[-1], arguments)
        return Outcome(followed, solve(arguments))


def values_in(line):
    result = json.loads(line, parse_float=str)
    numbers = result["points"] if "points" in result else [piece["sum"] for piece in result["pieces"]]
    return " ".join(map(str, numbers))


@pytest.mark.parametrize("name", CASES)
def test_a_hint_leads_to_the_right_values(name):
    case = CASES[name]
    last = outcome_of(name).last
    assert last.exit_code == 0, last.stderr
    assert " | ".join(map(values_in, last.stdout.splitlines())) == case.values
    if case.still_warns:
        assert case.still_warns in complaints(last)
    else:
        assert complaints(last) == ""


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("k,v\n,7\n,8\n", "--label k --keep-together k"),
        ("k,v\n,7\n,8\n", "--group-by k"),
        ("k,v\na,\nb,\n", "--column v"),
        ("t,v\nNA,7\nNA,8\n", "--column v --max-span t=5"),
        ('k,v\n"a,1\nb,2\nc,3\n', ""),
        ("12 30 19 61\n", ""),
        ("7 8 oops 9\n", ""),
        ("# Only a comment.\n# And another.\n", "--comments"),
    ],
)
def test_no_option_is_offered_that_would_drop_every_row(tmp_path, content, options):
    (tmp_path / "data").write_text(content)
    message = complaints(solve([str(tmp_path / "data"), *options.split()]))
    assert message
    assert re.findall("--exclude|--lines|--missing skip", message) == []


def test_columns_that_are_no_intervals_get_no_hint_of_a_weight(tmp_path):
    (tmp_path / "data").write_text("a\t10\t14\nb\t20\t9\n")
    assert complaints(solve([str(tmp_path / "data")])).endswith("Choose with --column.")


# Spectra, graphs, maps and reruns have tests of their own.
ELSEWHERE = re.compile(r"/(?:spectra|graphs)/|/(?:layers|geojson|polygons|networks|stored_inputs)\.py")
# Parts of the texts that name an option, and yet have no case.
EXEMPT = (
    # Notes, which are neither refusals nor warnings.
    "--exclude dropped",
    "--where kept",
    "--items kept",
    "{} stripped",
    "(see --encoding)",
    "Trying every rotation",
    "spent outside the tests",  # test_setup_time.py follows it
    # The cure is to change the inputs, or the options are another program's.
    "--concat takes files before frames",
    "--concat cannot tell",
    "which has no row and so nothing for",
    "with --items, it is past the limit",
    "--quantity takes",
    "--quantity makes",
    "Run pytest with",
    "--manifest {}: there is no such file",
    # They are about maps and spectra.
    "--concat does not go with a",
    "--snap goes with",
    "--edges takes a file",
)


def texts_naming_options(source):
    """Yield each string of a module that names an option among other words, with {} for each field."""
    tree = ast.parse(source)
    docstrings = [node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)]
    parts = [part for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values]
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            text = "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
            fills_in_a_flag = re.search(r"\{[^}]*flag[^}]*\}|--\{", ast.unparse(node))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            text, fills_in_a_flag = node.value, False
        else:
            continue
        names_an_option = fills_in_a_flag or re.search(FLAG, text)
        if names_an_option and " " in text and node not in docstrings and node not in parts:
            yield text


def unfollowed(texts, messages):
    def was_followed(text):
        pattern = ".*".join(map(re.escape, text.split("{}"))).removeprefix(".*")
        return any(re.search(pattern, message) for message in messages)

    return [text for text in texts if not was_followed(text)]


def test_the_guard_sees_a_new_message():
    source = '"""Uses --a b."""\nf("--a")\nf(f"It has {n}. Use --a.")\nf("Give --b 2.")\nf(f"Drop {flag}.")'
    assert unfollowed(texts_naming_options(source), ["It has 3. Use --a."]) == ["Give --b 2.", "Drop {}."]


def test_every_message_that_names_an_option_has_a_case():
    modules = [path for path in (ROOT / "strcut/reading").rglob("*.py") if not ELSEWHERE.search(path.as_posix())]
    texts = [text for path in modules for text in texts_naming_options(path.read_text())]
    left = unfollowed(texts, [message for name in CASES for message in outcome_of(name).followed])
    assert [text for text in left if not any(part in text for part in EXEMPT)] == []

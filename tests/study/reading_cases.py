"""Small made-up studies that between them draw nearly every reading note."""

COUNTS = '[counts]\nfile = "c.csv"\nadults = "n"\n'
PLAIN = "site,year,n\nA,1990,5\nA,1992,6\nB,1990,7\nB,1992,8\n"
MANY = "".join(f"Rock {i},1990,5\nrock-{i},1991,5\n" for i in range(22))

# Each is a study file and the files that it names.
CASES = {
    "untidy": (
        COUNTS + "skip_rows = [4]\nfootnotes = true\nyears = [1900, 1995]\n",
        {
            "c.csv": "Our survey\nsite,year,n,\nA,1990/91,5a,\nx,x,x,\nsite,year,n,\nA,1992\n"
            'A,1993,-,\nA,1994,"1,200",9\nTotal,1994,9,\nZ,1999,1,\nÎle,1901,2,\n\nSource: us\n'
        },
    ),
    "from R": (COUNTS, {"c.csv": "site,year,n\n1,A,1990,5.5\n2,A,1991,6\n"}),
    "fraction": (COUNTS, {"c.csv": "site,year,n,x\nA,1990,1.234,0.5\nA,1991,6,1\n"}),
    "filters": (
        COUNTS + 'where = { site = ["A", "B"], n = { min = 6 } }\nsites = ["B"]\n'
        'exclude = { site = "Q", year = { max = 1980 } }\n',
        {"c.csv": PLAIN},
    ),
    "wide": (
        '[counts]\nfile = "c.csv"\nadults = "{year}"\n[counts.young]\nfile = "y.csv"\n'
        'count = "{site}"\n[conditions]\nfile = "e.csv"\ncolumns = { x = "x{year}" }\n',
        {
            "c.csv": "site,memo,1990,1991,1992b\nA,m,1,2,3\n",
            "y.csv": "year,A,Total\n1990,1,1\n",
            "e.csv": "site,memo,x1990,x1991\nA,m,1,2\n",
        },
    ),
    "stages": (
        '[counts]\nfile = "c.csv"\nstage = "s"\nadults = "a"\nyoung = "y"\nsites = ["A"]\n',
        {"c.csv": "site,year,s,count\nA,1990,a,5\nA,1990,y,\nA,1990,egg,2\nB,1990,a,1\n"},
    ),
    "dates": (
        COUNTS + 'date = "d"\nmonths = [11, 2]\nrepeats = "keep"\n',
        {"c.csv": "site,d,n\nA,1990-12-01,5\nA,1991-01-05,6\nA,1991-06-01,7\n"},
    ),
    "months": (
        COUNTS + 'month = "m"\nmonths = [11, 2]\n',
        {"c.csv": "site,year,m,n\nA,1990,12,5\nA,1991,,6\n"},
    ),
    "aliases": (
        COUNTS + 'repeats = "mean"\n[sites.aliases]\nA = ["B", "Q"]\n'
        '[sites.sums]\nW = ["C", "D"]\n',
        {"c.csv": PLAIN + "C,1990,1\nD,1990,1\nC,1992,1\n"},
    ),
    "near names": (COUNTS, {"c.csv": "site,year,n\n" + MANY}),
    "places": (
        COUNTS + '[sites]\nfile = "s.csv"\nrepeats = "mean"\n',
        {
            "c.csv": PLAIN + "C,1990,1\n",
            "s.csv": "site,lat,lon,region\nA,1,1,N\nA,2,2,N\nb,1,1,N\nC,,,\n",
        },
    ),
    "regions": (
        COUNTS + 'regions = ["N"]\n[sites]\nfile = "s.csv"\n',
        {"c.csv": PLAIN, "s.csv": "site,region\nA,N\n"},
    ),
    "filtered places": (
        COUNTS + '[sites]\nfile = "s.csv"\nwhere = { site = "A" }\n',
        {"c.csv": PLAIN, "s.csv": "site\nA\nB\n"},
    ),
    "conditions": (
        COUNTS + '[[conditions]]\nfile = "e.csv"\nfill = { x = "linear", y = "nearest", z = 0 }\n'
        '[[conditions]]\nfile = "f.csv"\nrepeats = "sum"\n[[conditions]]\nfile = "g.csv"\n',
        {
            "c.csv": PLAIN,
            "e.csv": "site,year,x,y,z,x_interpolated,memo\nA,1990,1,1,-999,1,m\nA,1992,2,2,2,0,m\n"
            "b,1990,1,1,1,0,m\n",
            "f.csv": "year,wet\n1990,TRUE\n1990,FALSE\n",
            "g.csv": "site,area\nA,1\nA,1\nB,2\n",
        },
    ),
    "sighting": (
        COUNTS + '[sighting]\nfile = "r.json"\n',
        {
            "c.csv": PLAIN,
            "r.json": '{"format_version": 1, "alpha": 6, "beta": 2.5, "warnings": ["Few {n}."]}',
        },
    ),
}


def written(name, folder):
    toml, files = CASES[name]
    for file, text in {"study.toml": toml, **files}.items():
        (folder / file).write_text(text, encoding="cp1252")
    return folder / "study.toml"

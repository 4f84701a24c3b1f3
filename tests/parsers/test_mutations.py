"""Damaged files of every format are read or clearly refused: never a traceback, never a hang.

For a longer run, set RHYTHMSWAP_MUTATIONS to the number of damaged copies of each file.
"""

import contextlib
import io
import os
import random
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
import soundfile

import rhythmswap as rs

COPIES = int(os.environ.get("RHYTHMSWAP_MUTATIONS", 25))
NUMBERS = [b"0", b"-1", b"1000000", b"99999999999999999999", b"1e308", b"nan", b"", b"0.5", b"x"]
NOTE = "<note><position>{}</position><velocity>0.8</velocity><instrument>0</instrument></note>"
TEXTS = {
    "a.abc": "X:1\nT:a\nM:6/8\nL:1/8\nQ:1/4=90\nK:D\n|:A2B (3cde f|1 g3 z2 a:|2 [ce]3/2 d/ e4|Z2|]\n",
    "a.krn": "**kern\n*M3/4\n*MM90\n=1\n4c\n8.d\n16e\n[4f\n=2\n4f]\n12g\n12a\n12b\n4r\n*-\n",
    "a.mei": '<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score><scoreDef meter.count="4" meter.unit="4"><staffGrp><staffDef n="1"/></staffGrp></scoreDef><section><measure n="1"><staff n="1"><layer><note pname="c" oct="4" dur="4" dots="1"/><rest dur="8"/><tuplet num="3" numbase="2"><note pname="c" oct="4" dur="2"/><note pname="c" oct="4" dur="4"/></tuplet></layer></staff></measure><measure><staff n="1"><layer><multiRest num="2"/></layer></staff></measure></section></score></mdiv></body></music></mei>',
    "grid.txt": "son: x..x..x...x.x...\nrumba: 3+4+3+2+4\n",
    "tab.txt": "HH|x-x-x-x-|x-x-x-x-| x2\nSD|--o---o-|--o---o-|\nBD|o---o---|o--oo---|\n",
    "hits.csv": "n,time,end,drum,velocity\n1,0.0,0.1,kick,90\n2,0.5,0.6,snare,80\n3,1.0,1.1,kick,70\n",
    "a.beats": "0.5 1\n1.0 2\n1.5 3\n2.0 1\n2.5 2\n",
    "a.h2song": f"<song><bpm>100</bpm><instrumentList><instrument><id>0</id><name>Kick</name></instrument></instrumentList><patternList><pattern><name>a</name><size>192</size><denominator>4</denominator><noteList>{NOTE.format(0)}{NOTE.format(72)}</noteList></pattern></patternList><patternSequence><group><patternID>a</patternID></group></patternSequence></song>",
    "a.jams": '{"annotations": [{"namespace": "onset", "data": [{"time": 0.5, "value": 1}, {"time": 1.25, "value": 1}]}]}',
    "a.svl": '<sv><model id="1" type="sparse" dataset="0" sampleRate="44100"/><dataset id="0"><point frame="100"/><point frame="22050"/></dataset></sv>',
    "a.eaf": '<A><TIME_SLOT TIME_SLOT_ID="a" TIME_VALUE="100"/><TIME_SLOT TIME_SLOT_ID="b" TIME_VALUE="600"/><TIER TIER_ID="t"><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="a"/><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="b"/></TIER></A>',
    "a.TextGrid": 'File type = "ooTextFile"\nObject class = "TextGrid"\n\n0\n2\n<exists>\n1\n"TextTier"\n"taps"\n0\n2\n2\n0.5\n"x"\n1.25\n"x"\n',
}
MATRICES = ["m.npy", "m.csv", "m.nex", "m.phy"]


def write_whole(path):
    if path.name in TEXTS:
        path.write_text(TEXTS[path.name])
    elif path.name in MATRICES:
        rs.distance_matrix(["son", "rumba", "gahu"]).save(path)
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in [["kick", 1, 0, 0, 1], ["snare", 0, 0, 1, 0]]:
            book.active.append(row)
        book.save(path)
    elif path.suffix in (".wav", ".caf", ".aiff"):
        soundfile.write(path, np.tile(np.r_[np.sin(np.arange(80)), np.zeros(2000)], 3), 8000)
    else:
        rs.Rhythm({"kick": [0, 3, 8], "snare": [4, 12]}, 16).save(path)


def damaged(data, chance):
    if data.startswith(b"PK") and chance.random() < 0.8:  # one of the files inside
        packed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
            chosen = chance.choice([name for name in old.namelist() if "theme" not in name])
            for name in old.namelist():
                own = old.read(name)
                new.writestr(name, damaged(own, chance) if name == chosen else own)
        return packed.getvalue()
    numbers = list(re.finditer(rb"\d+(\.\d+)?", data[:8000]))
    if numbers and chance.random() < 0.6:
        start, end = chance.choice(numbers).span()
        return data[:start] + chance.choice(NUMBERS) + data[end:]
    at = chance.randrange(min(len(data), chance.choice([80, 8000])))
    return chance.choice(
        [data[:at], data[:at] + data[at + 9 :], data[:at] + chance.randbytes(1) + data[at + 1 :]]
    )


@pytest.mark.parametrize(
    "name", [*TEXTS, *MATRICES, "a.mid", "a.musicxml", "a.xlsx", "a.wav", "a.caf", "a.aiff"]
)
def test_a_damaged_file_is_read_or_refused(tmp_path, capfd, name):
    path = tmp_path / name
    write_whole(path)
    whole, chance = path.read_bytes(), random.Random(name)
    read = rs.load_matrix if name in MATRICES else rs.load_corpus
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert len(read(path))
        for _ in range(COPIES):
            path.write_bytes(damaged(whole, chance))
            with contextlib.suppress(rs.RhythmError):
                read(path)
                if name not in MATRICES:
                    rs.distance(path, "son", "feel")
    assert "Traceback" not in capfd.readouterr().err

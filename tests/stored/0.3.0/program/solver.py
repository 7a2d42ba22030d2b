import sys
from pathlib import Path

print("input", input())
print("total mass", int(sys.argv[2]) + len(sys.argv[1]) + int(Path("mesh.dat").read_text()))
print("residual 1\nresidual 0.5")
Path("stress.csv").write_text("node,mises\n1,90\n2,1.2D+02\n")
Path("result.json").write_text('{"tip": {"sag": 3}}')
Path("tube.log").write_text("cycles: 2e6\n")

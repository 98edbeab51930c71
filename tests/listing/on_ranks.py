"""Lists seeded zonotopes in every symmetry into a folder. One start of mpirun serves them all."""

import sys
from pathlib import Path

import mpiwhale
from mpiwhale.symmetry.names import SYMMETRIES
from tests.listing.cases import seeded_zonotope
from tests.listing.mirrored import mirrored_zonotope


def sources():
    seeded = {f"seed{seed}": seeded_zonotope(seed) for seed in range(200, 208)}
    seeded |= {f"mirrored{seed}": mirrored_zonotope(seed, 9)[0] for seed in (8, 12, 14)}
    return seeded | {"zero": [[0, 0]], "nothing": [], "threshold": "threshold:4"}


def list_all(folder, **options):
    return {
        (name, symmetry): mpiwhale.generate(
            source, Path(folder) / f"{name}-{symmetry}.h5", symmetry=symmetry, **options
        )
        for name, source in sources().items()
        for symmetry in SYMMETRIES
    }


if __name__ == "__main__":
    list_all(sys.argv[1], kernel=sys.argv[2])

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_the_wheel_holds_everything_that_the_package_needs(tmp_path):
    target = tmp_path / "site-packages"
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
    subprocess.run([*install, ROOT], check=True)

    def files(package):
        found = (path for path in package.rglob("*") if "__pycache__" not in path.parts)
        return {path.relative_to(package) for path in found if path.is_file()}

    assert files(target / "explore") == files(ROOT / "explore")
    program = (
        f"import sys; sys.path.insert(0, {str(target)!r}); import explore.cli.app as app; "
        "print(app.__file__); app.main(['run', 'mena', '-n', '100'])"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed.startswith(str(target))
    assert "Cost of waiting" in printed

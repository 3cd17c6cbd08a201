import pytest

import symrel as sr


@pytest.fixture
def checked(tmp_path):
    def run(claims, top=""):
        path = tmp_path / "paper.toml"
        blocks = (
            f"[[claim]]\n{claim}" for claim in ([claims] if isinstance(claims, str) else claims)
        )
        path.write_text("\n".join([top, *blocks]), encoding="utf-8")
        verdicts = sr.check_claims(sr.load(path))
        return verdicts[0] if isinstance(claims, str) else verdicts

    return run

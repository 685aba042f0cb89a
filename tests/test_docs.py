import re

import pytest


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/usage.md", "docs/constraints.md", "docs/batches.md", "docs/results.md"],
)
def test_the_examples_run_and_their_assertions_hold(root, page):
    blocks = re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})

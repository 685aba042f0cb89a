# For Ray's cluster launcher, on machines that you already have. Put in their addresses and your
# user, and from the project's root:
#
#   pip wheel --no-deps --wheel-dir dist . && ray up workers/launcher.yaml
#
# Each machine needs the same Python, 3.11 or later. The launcher passes on your Ray token. Run the
# same line again to install a new wheel. That restarts all Ray on these machines, so give the
# cluster machines of its own.
cluster_name: acpar
provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]
auth:
  ssh_user: acpar
max_workers: 2
file_mounts:
  ~/acpar-dist: ./dist
setup_commands:
  - python3 -m venv ~/acpar-env
  # Earlier wheels stay in the folder, and pip skips a version that it already has.
  - ~/acpar-env/bin/pip install "ray[default]" "$(ls -t ~/acpar-dist/acpar-*.whl | head -n 1)[ortools]"
  - ~/acpar-env/bin/pip install --force-reinstall --no-deps "$(ls -t ~/acpar-dist/acpar-*.whl | head -n 1)"
  - ~/acpar-env/bin/python -m acpar.oracles.network.rehearsal
  # The launcher calls `ray` by name.
  - grep -q acpar-env ~/.bashrc || echo 'source ~/acpar-env/bin/activate' >>~/.bashrc
# `ray up` runs these again on running nodes, where a second `ray start` would find its port taken.
head_start_ray_commands:
  - ~/acpar-env/bin/ray stop
  - >-
    RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled ~/acpar-env/bin/ray start --head
    --port=6379 --include-dashboard=false --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/acpar-env/bin/ray stop
  - ~/acpar-env/bin/ray start --address=$RAY_HEAD_IP:6379

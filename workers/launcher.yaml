# For Ray's cluster launcher, on machines that you already have. Put in their addresses and your
# user, and from the project's root:
#
#   pip wheel --no-deps --wheel-dir dist . && ray up workers/launcher.yaml
#
# Each machine needs the same Python, 3.11 or later. The token is the one in your ~/.ray/auth_token.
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
  ~/.ray/auth_token: ~/.ray/auth_token
setup_commands:
  - python3 -m venv ~/acpar-env
  - ~/acpar-env/bin/pip install "ray[default]" ~/acpar-dist/acpar-*.whl
  - ~/acpar-env/bin/python -m acpar.oracles.network.rehearsal
  # The launcher calls `ray` by name.
  - grep -q acpar-env ~/.bashrc || echo 'source ~/acpar-env/bin/activate' >>~/.bashrc
head_start_ray_commands:
  - >-
    RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled ~/acpar-env/bin/ray start --head
    --port=6379 --include-dashboard=false --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/acpar-env/bin/ray start --address=$RAY_HEAD_IP:6379

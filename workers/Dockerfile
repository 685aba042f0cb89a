# From the project's root: docker build -f workers/Dockerfile -t acpar .
# Ray needs the same Python on every node, to the patch, so build once and use the image everywhere.
FROM python:3.12-slim

# KubeRay probes with wget, and the cluster launcher copies with rsync.
RUN apt-get update && apt-get install --yes --no-install-recommends procps rsync wget \
    && rm -rf /var/lib/apt/lists/*
COPY pyproject.toml README.md /source/
COPY acpar /source/acpar
# A job on a CP-SAT, CPMpy or XCSP3 model reaches a worker as a model of OR-Tools.
RUN pip install --no-cache-dir "ray[default]" "/source[ortools]" && rm -rf /source
COPY workers/start-node /usr/local/bin/

RUN useradd --create-home --uid 1000 acpar && install -d -o acpar /store
USER 1000
WORKDIR /home/acpar
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled
# With the first file in its home, a head does not probe cloud metadata addresses.
RUN echo '{}' >ray_bootstrap_config.yaml && python -m acpar.oracles.network.rehearsal
CMD ["start-node", "head"]

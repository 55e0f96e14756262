FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    EEGDASH_DATA_DIR=/data \
    NUMBA_CACHE_DIR=/home/eegdash/kernels

# So that a patient's code prints in any script. Debian keeps only the latest version, so none can be pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-cjk fonts-noto-core \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY requirements.txt requirements-dev.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY assets assets
COPY eegdash eegdash
RUN pip install --no-cache-dir --constraint requirements-dev.txt ".[service]" \
    && useradd --create-home --uid 10001 eegdash \
    && install --directory --owner eegdash --mode 700 /data /backups

USER 10001
WORKDIR /home/eegdash
# On another kind of processor than the builder's, Numba compiles them again at the first start.
RUN python -c "from eegdash.jobs.worker import warm_up; warm_up()"

VOLUME /data /backups
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8050/api/v1/health')"]
ENTRYPOINT ["eegdash"]
CMD ["serve", "--host", "0.0.0.0"]

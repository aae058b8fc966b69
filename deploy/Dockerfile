# From the repository's root: docker build --file deploy/Dockerfile --tag pscare-stream:0.1.0 .
FROM python:3.12-slim AS base

# Numba finds cached code only for the processor it was compiled for. Naming one makes the cache
# valid on every node. "generic" runs anywhere; "x86-64-v3" needs AVX2 and is faster.
ARG CPU=generic
ENV NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES="" \
    NUMBA_CACHE_DIR=/opt/pscare/kernels \
    PATH=/opt/pscare/bin:$PATH

FROM base AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY core core
COPY pscare_stream pscare_stream
ARG EXTRAS=msk,notify,registry
RUN python -m venv /opt/pscare \
    && /opt/pscare/bin/pip install --no-cache-dir --constraint requirements.lock ".[$EXTRAS]"

RUN python -c "from pscare_stream.monitor.monitor import compile_kernels; compile_kernels(); \
from pscare_stream.kafka.bulk import compile_reader; compile_reader()" \
    && chmod -R a+rX /opt/pscare/kernels

FROM base
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin pscare
COPY --from=build /opt/pscare /opt/pscare
USER 10001
ENV PSCARE_HTTP__HOST=0.0.0.0 \
    PSCARE_HTTP__PORT=8000
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import os, urllib.request as web; web.build_opener(web.ProxyHandler({})).open('http://127.0.0.1:' + os.environ['PSCARE_HTTP__PORT'] + '/healthz')"]
ENTRYPOINT ["pscare-stream"]
CMD ["run"]

# BASE is any image with glibc, and python3 (3.11 or later) with venv. See docs/deploy.md.
ARG BASE=python:3.11-slim

FROM ${BASE} AS common
# Numba files machine code under the CPU's name. "generic" code runs, and is found, on any CPU.
ENV PATH=/opt/basepoint/bin:$PATH \
    NUMBA_CPU_NAME=generic

FROM common AS build
ARG EXTRAS=ha,power-flow,sparkplug
WORKDIR /source
# The pattern lets the folder be absent. If it holds wheels, no package index is used.
COPY requirements.txt wheelhous[e] wheelhouse/
COPY pyproject.toml README.md ./
COPY config config
COPY daemon daemon
COPY docs/runbook.md docs/
RUN if ls wheelhouse/*.whl >/dev/null 2>&1; then \
      export PIP_NO_INDEX=1 PIP_FIND_LINKS=/source/wheelhouse; \
    fi \
 && python3 -m venv /opt/basepoint \
 && pip install --quiet --no-cache-dir --constraint wheelhouse/requirements.txt ".[$EXTRAS]"
COPY deploy/image /opt/basepoint/image
RUN python /opt/basepoint/image/kernels.py compile \
 && echo "$EXTRAS" > /opt/basepoint/image/extras \
 && mkdir /state

FROM common
COPY --from=build /opt/basepoint /opt/basepoint
COPY --from=build --chown=10001:10001 /state /var/lib/basepoint
ENV PYTHONPATH=/opt/basepoint/image \
    NUMBA_CACHE_LOCATOR_CLASSES=sealed_cache.Locator \
    SQLITE_TMPDIR=/var/lib/basepoint \
    BASEPOINT_STATE_DIR=/var/lib/basepoint \
    BASEPOINT_HTTP=0.0.0.0:8080
USER 10001:10001
# The build fails here if this user would have to compile anything.
RUN ["python", "-m", "kernels", "check"]
VOLUME /var/lib/basepoint
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["python", "-m", "healthcheck"]
ENTRYPOINT ["basepoint"]
CMD ["run"]

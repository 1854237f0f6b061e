# From the project's root: docker build --file deploy/docker/Dockerfile --tag nextop:0.1.0 .
FROM python:3.11-slim-bookworm

# Compiled code is cached for one processor model. "generic" makes the image's cache fit every machine.
ENV PATH=/opt/nextop/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    NEXTOP_CACHE=/tmp/nextop-cache \
    NEXTOP_STORE=/var/lib/nextop/nextop.db \
    NEXTOP_LISTEN=0.0.0.0:50051 \
    NEXTOP_HTTP=0.0.0.0:8051

COPY requirements /usr/src/nextop/requirements
RUN python3 -m venv /opt/nextop \
    && pip install --no-cache-dir \
        --requirement /usr/src/nextop/requirements/run.txt \
        --requirement /usr/src/nextop/requirements/postgres.txt

COPY . /usr/src/nextop
RUN pip install --no-cache-dir --no-deps /usr/src/nextop \
    && pip check \
    && install -m 755 /usr/src/nextop/deploy/docker/entrypoint.sh /usr/src/nextop/deploy/docker/health.py /opt/nextop/bin \
    && NEXTOP_CACHE=/opt/nextop/compiled python3 -m nextop.server.warm_up \
    && chmod -R a+rX /opt/nextop \
    && install -d -o 10001 -g 10001 /var/lib/nextop

USER 10001:10001
VOLUME /var/lib/nextop
EXPOSE 50051 8051
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["health.py"]
ENTRYPOINT ["entrypoint.sh"]
CMD ["serve"]

# From the repository's root: docker build --file deploy/Dockerfile --tag ventwatch .
FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
COPY drivers drivers
COPY migrations migrations
COPY service service
RUN UV_PROJECT_ENVIRONMENT=/opt/ventwatch uv sync --locked --no-dev --no-editable --compile-bytecode

FROM python:3.11-slim
RUN useradd --system --uid 900 ventwatch && install -d -o ventwatch /data
COPY --from=build /opt/ventwatch /opt/ventwatch
ENV PATH=/opt/ventwatch/bin:$PATH
USER ventwatch
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s \
  CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz', timeout=10)"]
ENTRYPOINT ["ventwatch"]
CMD ["run", "plant.toml", "--host", "0.0.0.0"]

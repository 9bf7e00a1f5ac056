FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY core core
COPY service service
RUN python -m venv /opt/stopline \
    && /opt/stopline/bin/pip install --no-cache-dir --constraint constraints.txt '.[mqtt,opcua]'

FROM python:3.13-slim
COPY --from=build /opt/stopline /opt/stopline
ENV PATH=/opt/stopline/bin:$PATH \
    STOPLINE_HOST=0.0.0.0
# For the watcher's database. A new volume takes its owner from here.
RUN install -d -o 10001 -g 10001 /data
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
    CMD ["python", "-m", "stopline_service.healthcheck"]
CMD ["stopline", "serve"]

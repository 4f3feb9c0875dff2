# Not built in CI. From the checkout's root: docker build --file deploy/Dockerfile .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/orchestrator \
    && /opt/orchestrator/bin/pip install --no-cache-dir --constraint /source/requirements.txt /source

FROM python:3.11-slim
RUN useradd --system --create-home --home-dir /var/lib/orchestrator orchestrator
COPY --from=build /opt/orchestrator /opt/orchestrator
ENV PATH=/opt/orchestrator/bin:$PATH ORCHESTRATOR_HOME=/var/lib/orchestrator HOST=0.0.0.0
USER orchestrator
WORKDIR /var/lib/orchestrator
EXPOSE 8000
CMD ["orchestrator-web"]

FROM python:3.11-slim

WORKDIR /opt/faultbridge
COPY pyproject.toml constraints.txt README.md ./
COPY src src
COPY templates templates
COPY models models
COPY schemas schemas
RUN pip install --no-cache-dir -c constraints.txt ".[report]" \
    && useradd --create-home --uid 1000 engineer

USER 1000
WORKDIR /home/engineer
ENTRYPOINT ["faultbridge"]
CMD ["--help"]

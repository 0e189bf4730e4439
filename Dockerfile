FROM python:3.11-slim-bookworm

# The wheels do not bring these: stormpy needs libatomic1, and pygraphviz the rest.
# Debian drops a version when it publishes a security fix, so a pinned one would soon break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        libatomic1 libexpat1 libglib2.0-0 libx11-6 libxext6 libxrender1 \
    && rm -rf /var/lib/apt/lists/*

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

# A smoke test, as the image's user: analyse a dynamic tree, draw an automaton, and draw a plot.
RUN faultbridge check /opt/faultbridge/models/switches.dft --time 1 --mttf \
    && faultbridge synthesize /opt/faultbridge/models/switches.dft -o automaton.svg \
    && faultbridge design /opt/faultbridge/models/fire-protection.yaml --samples 1000 --plot cost.png \
    && test -s automaton.svg \
    && test -s cost.png \
    && rm automaton.svg cost.png

ENTRYPOINT ["faultbridge"]
CMD ["--help"]

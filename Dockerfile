# The matcher as MELT's HTTP interface. See docs/oaei.md.
FROM python:3.12-slim

WORKDIR /opt/linkforge
COPY pyproject.toml README.md LICENSE ./
COPY linkforge linkforge
RUN pip install --no-cache-dir '.[server]' && useradd --create-home matcher

USER matcher
WORKDIR /home/matcher
# A first run compiles the loops, so that no request waits for that.
COPY ontologies ontologies
RUN linkforge link ontologies/archive.ttl ontologies/guide.nt --quiet > /dev/null

EXPOSE 8080
ENTRYPOINT ["linkforge", "serve", "--host", "0.0.0.0", "--port", "8080"]

FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/osnowa && /opt/osnowa/bin/pip install --no-cache-dir .

FROM python:3.11-slim
COPY --from=build /opt/osnowa /opt/osnowa
RUN useradd --create-home --uid 10001 osnowa
ENV PATH=/opt/osnowa/bin:$PATH
USER osnowa
WORKDIR /home/osnowa
ENTRYPOINT ["osnowa"]
CMD ["worker"]

FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/ptportal && /opt/ptportal/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/ptportal /opt/ptportal
ENV PATH=/opt/ptportal/bin:$PATH PYTHONUNBUFFERED=1 PTPORTAL_STATIC_DIR=/opt/ptportal/static
# In a data folder of its own, so that the secret which this generates stays out of the image.
RUN PTPORTAL_DATA_DIR=/tmp/build ptportal collectstatic --no-input && rm -r /tmp/build
RUN useradd --uid 10001 --create-home ptportal && install -d -o ptportal -g ptportal -m 700 /data

ENV PTPORTAL_PRODUCTION=true PTPORTAL_DATA_DIR=/data
USER 10001
WORKDIR /home/ptportal
VOLUME /data
EXPOSE 8000
CMD ["sh", "-c", "ptportal migrate --no-input && exec gunicorn --config python:ptportal.gunicorn --bind 0.0.0.0:8000"]

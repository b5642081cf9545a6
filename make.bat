@echo off
rem Does for Windows what the Makefile does for "make demo" and "make test".
setlocal
cd /d "%~dp0"
if not "%~1"=="demo" if not "%~1"=="test" (
  echo Run .\make demo or .\make test
  exit /b 2
)
if not exist .venv\Scripts\python.exe python -m venv .venv
if not exist .venv\Scripts\python.exe py -3 -m venv .venv
if errorlevel 1 exit /b 1
.venv\Scripts\python -m pip install --quiet --editable ".[dev]"
if errorlevel 1 exit /b 1
if "%~1"=="demo" .venv\Scripts\python fixtures\demo.py
if "%~1"=="test" .venv\Scripts\python -m pytest --numprocesses auto --maxprocesses 4
exit /b %errorlevel%

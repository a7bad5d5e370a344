import fs from 'node:fs';
import path from 'node:path';
import { type Logger, pino } from 'pino';
import { createStream, type RotatingFileStream } from 'rotating-file-stream';
import { countPromptTokens } from '../../messages/events.js';
import type { RequestRow } from '../../store/history/types.js';

const MAX_FILE_SIZE = '10M';
const MAX_ROTATED_FILES = 3;
const FLUSH_MS = 100;
/** While this much is waiting to be written to the file, new lines are dropped. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

function getLogFile(home: string): string {
  return path.join(home, 'logs', 'ccr.log');
}

/**
 * The router's log. pino's lines are written in batches to a rotated file, and to stdout if asked. A failure to log
 * never fails a request.
 */
export class Logs {
  readonly logger: Logger = pino({ base: { pid: process.pid } }, { write: (line) => this.#add(line) });
  readonly #toStdout: boolean;
  #file: RotatingFileStream | undefined;
  #lines: string[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(home: string, toStdout: boolean) {
    this.#toStdout = toStdout;
    const { dir, base } = path.parse(getLogFile(home));
    const stopFileLogging = (error: Error): void => {
      this.#file = undefined;
      this.logger.warn(`Logging to ${dir} has stopped: ${error.message}`);
    };
    try {
      fs.mkdirSync(dir, { recursive: true, mode: 0o700 });
      this.#file = createStream(base, { path: dir, size: MAX_FILE_SIZE, rotate: MAX_ROTATED_FILES, mode: 0o600 }).on(
        'error',
        stopFileLogging,
      );
    } catch (error) {
      stopFileLogging(error as Error);
    }
  }

  logRequest(row: RequestRow): void {
    const { id, route, reasons, target, tokens, costUsd, status, failure, durationMs, notes } = row;
    const attempts = row.attempts.map((attempt) => ({
      target: attempt.target,
      outcome: attempt.failure?.message ?? 'ok',
      ms: attempt.durationMs,
    }));
    const cost = costUsd === null ? 'price unknown' : `$${costUsd.toFixed(4)}`;
    const outcome = failure?.message ?? `${countPromptTokens(tokens)} tokens in, ${tokens.output} out, ${cost}`;
    this.logger[failure && failure.kind !== 'cancelled' ? 'warn' : 'info'](
      {
        id,
        session: row.session ?? undefined,
        client: row.client ?? undefined,
        model: row.requested,
        route: route ?? undefined,
        reasons,
        target: target ?? undefined,
        status,
        tokens: row.estimated ? { estimated: true, ...tokens } : tokens,
        costUsd,
        firstTokenMs: row.firstTokenMs ?? undefined,
        durationMs,
        attempts,
        notes,
      },
      `${status} ${route ?? '-'} ${target ?? '-'} ${durationMs} ms: ${outcome}`,
    );
  }

  async close(): Promise<void> {
    this.#flush();
    const file = this.#file;
    this.#file = undefined;
    if (file) await new Promise((resolve) => file.end(resolve));
  }

  #add(line: string): void {
    this.#lines.push(line);
    this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MS);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const lines = this.#lines.splice(0);
    if (lines.length === 0) return;
    const json = lines.join('');
    if (this.#file && this.#file.writableLength < MAX_BACKLOG_BYTES) this.#file.write(json);
    if (this.#toStdout) process.stdout.write(process.stdout.isTTY ? lines.map(formatForTerminal).join('') : json);
  }
}

/** Returns the line's time and message. Control characters other than newlines become spaces. */
function formatForTerminal(line: string): string {
  const { time, msg }: { time: number; msg?: string } = JSON.parse(line);
  return `${new Date(time).toTimeString().slice(0, 8)} ${msg?.replace(/[^\P{Cc}\n]/gu, ' ')}\n`;
}

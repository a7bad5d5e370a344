import fs from 'node:fs';
import path from 'node:path';
import { findSessionFile, readSessionStatus, STATUS_FOLDER } from '../../../store/status/files.js';
import { listBackgroundConversations } from './background-sessions.js';
import type { ClaudeFlags } from './flags.js';
import { getUserFolder, listFiles } from './user-settings.js';

/** Claude Code cuts a longer name of a project's folder to this length, and adds a hash. */
const MAX_FOLDER_NAME_LENGTH = 200;
/** A message's `entrypoint` follows its text, and a first prompt that was piped in can be long. */
const TRANSCRIPT_HEAD_BYTES = 2_000_000;

/**
 * Returns the model that the session being resumed last asked the router for. A session that is resumed by its name, or
 * from Claude Code's list, is not known at launch.
 */
export function findResumedModel(ccrHome: string, flags: ClaudeFlags): string | undefined {
  const isInteractive = !flags.print && process.stdout.isTTY;
  const sessionId = flags.continue ? findLatestSession(process.cwd(), isInteractive) : flags.resume;
  return readSessionStatus(findSessionFile(path.join(ccrHome, STATUS_FOLDER), sessionId)).requested;
}

/**
 * Finds the session that `--continue` opens, which may never have used the router. Claude Code 2.1.358 takes the one
 * that changed last, but passes over those that run in the background and, on a terminal, those that a script began.
 */
function findLatestSession(project: string, isInteractive: boolean): string | undefined {
  const userFolder = getUserFolder(process.env);
  const name = project.replace(/[^a-z\d]/gi, '-');
  const isProjectFolder = (folder: string): boolean =>
    name.length > MAX_FOLDER_NAME_LENGTH
      ? path.basename(folder).startsWith(name.slice(0, MAX_FOLDER_NAME_LENGTH))
      : path.basename(folder) === name;
  const inBackground = listBackgroundConversations(userFolder);
  return listFiles(path.join(userFolder, 'projects'))
    .filter(isProjectFolder)
    .flatMap((folder) => listFiles(folder))
    .filter((file) => file.endsWith('.jsonl'))
    .map((file) => ({
      file,
      id: path.basename(file, '.jsonl'),
      changedAt: fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0,
    }))
    .sort((a, b) => b.changedAt - a.changedAt)
    .find(({ file, id }) => !inBackground.includes(id) && !(isInteractive && isBegunByScript(file)))?.id;
}

/** Under `-p` and the Agent SDK, a transcript's messages have an `entrypoint` such as `sdk-cli`. */
function isBegunByScript(transcript: string): boolean {
  const head = Buffer.alloc(TRANSCRIPT_HEAD_BYTES);
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(transcript, 'r');
    const text = head.toString('utf8', 0, fs.readSync(descriptor, head));
    return /"entrypoint":"([^"]*)"/.exec(text)?.[1]?.startsWith('sdk-') ?? false;
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

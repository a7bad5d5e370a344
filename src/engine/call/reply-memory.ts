// Estimates the heap that one reply needs while it arrives, and reserves that in the budget which bodies use too. The
// estimate covers the reply's whole way to the client, for the dialect and client protocol that need most.
import { isAscii } from 'node:buffer';
import { getHeapStatistics } from 'node:v8';
import {
  estimateHeap,
  formatHeapSetting,
  HEAP_LIMIT_BYTES,
  type HeapNeed,
  HeapReservation,
  RESERVED_BYTES_PER_VALUE,
  WIDE_CHARACTER_BYTES,
} from '../../base/heap-budget.js';
import { sumTextLength } from '../../base/json.js';
import { measureJson } from '../../base/json-size.js';
import { listPieces, toJsonText } from '../../base/lazy-text.js';
import { TargetError } from '../../base/target-error.js';
import type { ReplyEvent } from '../../messages/events.js';

const KB = 1024;
const MB = 2 ** 20;

// These were set from the peaks that bench/heap.mjs measures.
/** Text is held as the pieces that came, and once more when they are joined. */
const CONTENT_COPIES = 2;
/** A tool call's arguments are also parsed, and a repair writes them again. */
const EXTRA_CALL_COPIES = 1;
/** Reasoning and carried state are also packed as base64 of their UTF-8, twice over for an OpenAI client. */
const PACKED_COPIES = 4;
/** What a frame has besides content, such as a block of an unknown type, is held as it came and then parsed. */
const OTHER_COPIES = 2;
/** A frame's pieces are joined and then parsed. */
const TEMPORARY_FRAME_COPIES = 2;
/** What it takes to append one frame's content to a string. */
const BYTES_PER_FRAME = 64;
/** A reply that is not streamed also keeps each event. */
const BYTES_PER_KEPT_EVENT = 256;

/** In an ordinary frame, this much is only the JSON around the content, and nothing keeps it. */
const ENVELOPE = { characters: KB, values: 64 };
/** The budget is consulted only when the estimate has changed by this much, so most replies never touch it. */
const STEP_BYTES = 64 * KB;
/** A reply up to this size is refused only if more than `MAX_HEAP_SHARE` of the heap is really in use. */
const ORDINARY_REPLY_BYTES = 4 * MB;
const MAX_HEAP_SHARE = 0.85;
/** An unfinished reply that needs this share of the heap is unlikely to fit even when it is alone. */
const HOPELESS_SHARE = 0.9;
const RETRY_AFTER_MS = 1000;

/** Matches a character outside Latin-1, as it is or as an escape. */
const WIDE_CHARACTER = /[\u0100-\uffff]|\\u(?!00)/;

/** The router has no memory for a reply. That is no fault of the target, and another target would not cure it. */
export class ShortOfMemoryError extends TargetError {}

export class ReplyMemory {
  readonly #reservation = new HeapReservation();
  readonly #isStreamed: boolean;
  /** Characters, by what they are part of. Those of `calls` and `packed` are charged on top of `content`. */
  readonly #lengths = { content: 0, calls: 0, packed: 0, other: 0, unfinishedFrame: 0, largestFrame: 0 };
  /** The characters in the frames of the current read, by whether a frame is longer than `ENVELOPE`. */
  readonly #read = { short: 0, long: 0 };
  /** The builder's size at the last read. */
  #size = 0;
  /** The size of the `packed` characters as JSON in UTF-8, where one may take six bytes. */
  #packedBytes = 0;
  /** The bytes of objects, as opposed to text. */
  #objectBytes = 0;
  #reservedBytes = 0;
  #isAscii = true;
  #isWide = false;

  /** `isStreamed` is whether the client gets a stream. */
  constructor(isStreamed: boolean) {
    this.#isStreamed = isStreamed;
  }

  /** Whether anything has been reserved, which is so only for a long reply. */
  get isReserved(): boolean {
    return this.#reservedBytes > 0;
  }

  readonly release = (): void => {
    this.#reservation.release();
    this.#reservedBytes = 0;
  };

  /** Counts one network read. `unfinishedLength` is how much the framer now holds of a frame that has not ended. */
  addBytes(bytes: Uint8Array, unfinishedLength: number): void {
    const lengths = this.#lengths;
    this.#isAscii &&= isAscii(bytes);
    lengths.unfinishedFrame = unfinishedLength;
    lengths.largestFrame = Math.max(lengths.largestFrame, unfinishedLength);
  }

  /** Makes room to parse a frame, or throws. */
  prepareFrame(json: string, values: number): void {
    this.#isWide ||= WIDE_CHARACTER.test(json);
    this.#lengths.largestFrame = Math.max(this.#lengths.largestFrame, json.length);
    if (json.length > ENVELOPE.characters) this.#reserve(json.length, values);
  }

  /** Counts a frame of which the decoder may keep any part. */
  keepFrame({ length }: string, values: number): void {
    this.#read[length > ENVELOPE.characters ? 'long' : 'short'] += length;
    this.#objectBytes += BYTES_PER_FRAME + Math.max(0, values - ENVELOPE.values) * RESERVED_BYTES_PER_VALUE;
  }

  /**
   * Makes room for the events of one read before they go on, or throws. `size` is the length of all the reply's content,
   * and `callsSize` that of its tool calls.
   */
  addEvents(events: ReplyEvent[], size: number, callsSize: number): void {
    const lengths = this.#lengths;
    const read = this.#read;
    const growth = Math.max(0, size - this.#size);
    this.#size += growth;
    lengths.content += growth;
    lengths.calls = callsSize;
    lengths.other += growth > 0 ? Math.max(0, read.long - growth) : read.long + read.short;
    read.long = 0;
    read.short = 0;
    for (const event of events) this.#addEvent(event);
    this.#reserve();
  }

  #addEvent(event: ReplyEvent): void {
    if (!this.#isStreamed) this.#objectBytes += BYTES_PER_KEPT_EVENT;
    switch (event.type) {
      case 'thinking':
        this.#addPacked(event.text);
        break;
      case 'signature':
      case 'carry':
      case 'block':
        this.#addPacked(event);
        break;
      case 'toolCall':
        if (event.arguments.length > ENVELOPE.characters)
          this.#objectBytes += measureJson(event.arguments).values * RESERVED_BYTES_PER_VALUE;
        break;
    }
  }

  #addPacked(value: unknown): void {
    this.#lengths.packed += sumTextLength(value);
    for (const piece of listPieces([toJsonText(value)])) this.#packedBytes += Buffer.byteLength(piece);
  }

  /** The arguments are the size of a frame that is about to be parsed. */
  #reserve(frameLength = 0, frameValues = 0): void {
    const need = this.#estimate(frameLength, frameValues);
    const bytes = need.lasting + need.temporary;
    if (Math.abs(bytes - this.#reservedBytes) < STEP_BYTES) return;
    if (bytes > this.#reservedBytes && !this.#reservation.canResize(need) && !canOverbook(bytes)) {
      // Replies that arrive together grow in step, so all of them would fail if this waited for the call to end.
      this.release();
      throw createShortageError(need, this.#reservation.otherCount);
    }
    this.#reservation.resize(need);
    this.#reservedBytes = bytes;
  }

  #estimate(frameLength: number, frameValues: number): HeapNeed {
    const { content, calls, packed, other, unfinishedFrame, largestFrame } = this.#lengths;
    const width = this.#isWide ? WIDE_CHARACTER_BYTES : 1;
    // An unfinished frame cannot be searched without copying it, so any byte outside ASCII counts as a wide character.
    const frameWidth = this.#isAscii ? width : WIDE_CHARACTER_BYTES;
    return {
      lasting:
        (content * CONTENT_COPIES + calls * EXTRA_CALL_COPIES + other * OTHER_COPIES) * width +
        Math.max(this.#packedBytes, packed * width) * PACKED_COPIES +
        (unfinishedFrame + frameLength) * frameWidth +
        this.#objectBytes,
      temporary: largestFrame * TEMPORARY_FRAME_COPIES * frameWidth + frameValues * RESERVED_BYTES_PER_VALUE,
    };
  }
}

/** Estimates err on the high side, so an ordinary reply is not cut off for memory that others have only reserved. */
function canOverbook(bytes: number): boolean {
  return bytes <= ORDINARY_REPLY_BYTES && getHeapStatistics().used_heap_size < HEAP_LIMIT_BYTES * MAX_HEAP_SHARE;
}

/** A client sends its request again after `overloaded`, and pays again, so that kind is used only where it may help. */
function createShortageError(need: HeapNeed, otherReservations: number): ShortOfMemoryError {
  const needed = estimateHeap(need);
  // The rest of the reply is unknown, so the advice leaves room for as much again.
  const fix = `start ccr with ${formatHeapSetting(Math.max(needed, 2 * HEAP_LIMIT_BYTES))}`;
  // One of the other reservations is the request's own body.
  if (otherReservations <= 1 || needed > HEAP_LIMIT_BYTES * HOPELESS_SHARE)
    return new ShortOfMemoryError('notSetUp', `sent a reply too large for ccr's heap. Lower its maxOutput, or ${fix}.`);
  return new ShortOfMemoryError(
    'overloaded',
    `sent a reply for which running requests leave no room in ccr's heap. Try again shortly, or ${fix}.`,
    { retryAfterMs: RETRY_AFTER_MS },
  );
}

/** Returns a server-sent event that is named after the `type` of its data. */
export function encodeSse<Event extends { type: string }>(event: Event): string {
  return `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`;
}

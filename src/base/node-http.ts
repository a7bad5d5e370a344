/**
 * Node's `http` module. An `import` of it reads every export, and on Node 24 its `WebSocket` then loads Node's own copy
 * of undici, which adds 40 ms to a start.
 */
export const http = process.getBuiltinModule('node:http');

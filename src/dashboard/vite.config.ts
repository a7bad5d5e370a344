import { defineConfig } from 'vite';

export default defineConfig({
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/dashboard',
    emptyOutDir: true,
    // The page's Content-Security-Policy allows only files, so assets must not be inlined as `data:` URLs.
    assetsInlineLimit: 0,
    // The bundle contains Preact and uPlot, whose licences must be distributed with it.
    license: { fileName: 'licenses.md' },
  },
});

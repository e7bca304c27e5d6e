import { WINDOW_SIZE } from '../../crypto/spark/window.js';
import { SPARK_VERSION } from '../../protocol/spark/format.js';
import type { SpendForm } from '../../protocol/transfer-size.js';

export const SPARK_FORM: SpendForm = { version: SPARK_VERSION, hidesAmong: WINDOW_SIZE };

/* The masker's rules for controls, attributes and messages; and its modes. */
#include "tests/unit/support/mask_steps.h"

#define FEATURES "06 04 42 33 00 06 07 04 42 33 00 07 12 04 42 33 00 12 20 04 42 33 00 20"

static void control_codes_are_learned(void **state)
{
    (void)state;
    control(0x42330012, "", "[01 02 00 00]");
    control(CM_IOCTL_GET_FEATURE_REQUEST, "", FEATURES);
    control(0x42330012, "", "01 02 00 00");
    control(0x42330006,
            "00 00 82 08 00 08 04 02 01 09 04 00 00 00 00 07 00 00 00 00 20 00 80 02 [31 32]",
            "63 C2");
    control(0x42330006, "00 00 82 08 00 08 04 02 01 09 04 00 00 00 00 02 00 00 00 [31 32]",
            "64 01");
    control(0x42330007, "[01 02 03 04]", "[01 02]");
    control(0x42330020, "01 00 00", "00 00 00 00 01 00 60");
    control(0x42330020, "[02 02 00 31 32]", "[00 00 00 00 01 00 60]");
    control(SCARD_CTL_CODE(1), "[00 A4 04 00 01 01]", "[90 00]");
    control(CM_IOCTL_GET_FEATURE_REQUEST, "", "12 04 42 00 00 07 13 04 42 33 00 12");
    control(0x42330012, "[01]", "[90 00]");
    control(0x42000007, "", "01 02 00 00");
    control(CM_IOCTL_GET_FEATURE_REQUEST, "", "12 04 42 00 00 07 13 04 42 00 00 07");
    control(0x42000007, "", "[01 02 00 00]");
    control(CM_IOCTL_GET_FEATURE_REQUEST, "[01]", "[01 02 03 04 05 06]");
}

static void controls_of_version_2_have_no_code(void **state)
{
    (void)state;
    control(IFDTRACE_UNKNOWN, "20 15 01 00 00", "90 00");
    control(IFDTRACE_UNKNOWN, "20 18 01 00 02 [52 00]", "64 00");
    control(IFDTRACE_UNKNOWN, "20 16 50 01 00", "[31 32] 90 00");
    control(IFDTRACE_UNKNOWN, LOGIN, "90 00");
    control(IFDTRACE_UNKNOWN, "[31 32 33 34]", "[01 90 00]");
}

static void attributes_go_by_tag(void **state)
{
    (void)state;
    attribute(SCARD_ATTR_VENDOR_NAME, "41 42 00");
    attribute(TAG_IFD_SLOTS_NUMBER, "02");
    attribute(TAG_IFD_POLLING_THREAD_WITH_TIMEOUT, "[01 02 03 04]");
    attribute(SCARD_ATTR_ESC_AUTHREQUEST, "[01 02]");
    calls(IFDTRACE_SET_CAPABILITIES, IFDTRACE_TAG, SCARD_ATTR_VENDOR_NAME, "[01 02]");
    calls(IFDTRACE_SET_CAPABILITIES, IFDTRACE_TAG, SCARD_ATTR_CURRENT_IFSD, "FE");
    calls(IFDTRACE_SET_CAPABILITIES, IFDTRACE_TAG, SCARD_ATTR_CURRENT_IFSD, "[01 02 03 04 05]");
}

static void all_keeps_only_the_frame(void **state)
{
    (void)state;
    mode = MASK_ALL;
    power(IFD_RESET, "3B 02 14 50");
    exchange("00 A4 04 00 02 [01 02] 00", "[6F 00] 61 02");
    exchange("00 C0 00 00 02", "[01 02] 90 00");
    exchange("00 B0 00 00 06", "[30 82 03 00 30 82] 90 00");
    exchange("[31 32 33 34]", "6E 00");
    control(CM_IOCTL_GET_FEATURE_REQUEST, "", "[" FEATURES "]");
    control(0x42330006, "[01 02]", "64 01");
    attribute(SCARD_ATTR_VENDOR_IFD_SERIAL_NO, "[41 42]");
    attribute(TAG_IFD_SLOTS_NUMBER, "02");
    attribute(TAG_IFD_ATR, "3B 00");
}

static void off_keeps_everything(void **state)
{
    (void)state;
    mode = MASK_OFF;
    exchange("00 20 00 80 04 31 32 33 34", "01 90 00");
    control(SCARD_CTL_CODE(1), "01", "02");
}

static void masked_bytes_stay_so(void **state)
{
    struct ifdtrace_event event;
    uint8_t flags[8];

    (void)state;
    for (enum mask_mode each = MASK_SECRETS; each <= MASK_OFF; each++) {
        ifdtrace_event_init(&event, IFDTRACE_NOTE, IFDTRACE_READER);
        event.has_dump = true;
        event.dump = hex("3B XX 14");
        mask_event(&slots[0], each, &event, flags);
        assert_int_equal(bytes_at(event.dump, 1), -1);
        assert_int_equal(bytes_at(event.dump, 2), 0x14);
    }
}

static void messages_lose_their_bytes(void **state)
{
    static const char *const cases[][2] = {
        {"sent 00 20 00 80 04 31 32 33 34, failed", "sent XX XX XX XX XX XX XX XX XX, failed"},
        {"pin=12:34", "pin=XX:XX"},
        {"{0x31, 0x32,0X33}", "{0xXX, 0xXX,0XXX}"},
        {"\\x31\\x32", "\\xXX\\xXX"},
        {"0 20 0 80 4 1 2", "X XX X XX X X X"},
        {"PIN 123456 is bad", "PIN XXXXXX is bad"},
        {"3132 3334", "XXXX XXXX"},
        {"key 0xdeadbeef", "key 0xXXXXXXXX"},
        {"pin31323334.", "pinXXXXXXXX."},
        {"commands.c:1571:CCID_Receive() Card absent or mute", NULL},
        {"write failed (1/12): -4 LIBUSB_ERROR_NO_DEVICE", NULL},
        {"Command too long (1031 bytes) for max: 261 bytes", NULL},
        {"usb:08e6/3437:libudev:0:/dev/bus/usb/001/002 (lun: 10000)", NULL},
        {"Get 0x03 instead of 0x06; rv=0x80100016; port 0x200000", NULL},
    };
    char text[128];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        snprintf(text, sizeof(text), "%s", cases[i][0]);
        mask_text(MASK_OFF, text);
        assert_string_equal(text, cases[i][0]);
        for (enum mask_mode each = MASK_SECRETS; each <= MASK_ALL; each++) {
            mask_text(each, text);
            assert_string_equal(text, cases[i][1] ? cases[i][1] : cases[i][0]);
        }
    }
}

static void modes_have_names(void **state)
{
    (void)state;
    assert_true(mask_mode_parse("OFF", &mode));
    assert_string_equal(mask_mode_name(mode), "off");
    assert_true(mask_mode_parse("All", &mode));
    assert_false(mask_mode_parse("of", &mode));
    assert_int_equal(mode, MASK_ALL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(control_codes_are_learned), TEST(controls_of_version_2_have_no_code),
        TEST(attributes_go_by_tag),      TEST(all_keeps_only_the_frame),
        TEST(off_keeps_everything),      TEST(masked_bytes_stay_so),
        TEST(messages_lose_their_bytes), TEST(modes_have_names),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
